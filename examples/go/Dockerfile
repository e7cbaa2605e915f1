# syntax=localhost/dibble:1
FROM golang:1 AS build
WORKDIR /src
COPY . .
# No cache mounts: the module cache and the build cache are the seed.
RUN --seed CGO_ENABLED=0 go build -o /out/app .

FROM scratch
COPY --from=build /out/app /app
CMD ["/app"]
