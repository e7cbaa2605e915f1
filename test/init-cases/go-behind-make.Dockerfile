FROM golang:1 AS build
WORKDIR /src
COPY . .
RUN make build

FROM scratch
COPY --from=build /out/app /app
ENTRYPOINT ["/app"]
