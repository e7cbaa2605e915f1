FROM golang:1 AS build
ARG COMMIT
WORKDIR /src
COPY . .
RUN go mod tidy && go build -ldflags "-X main.commit=$COMMIT" -o /out/app .

FROM scratch
COPY --from=build /out/app /app
ENTRYPOINT ["/app"]
