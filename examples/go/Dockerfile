# syntax=localhost/dibble:1
FROM golang:1 AS build
WORKDIR /src
# No cache mounts: the module cache and the build cache are the seed.
COPY --seed=@main . .
RUN CGO_ENABLED=0 go build -o /out/app .

FROM scratch
COPY --from=build /out/app /app
CMD ["/app"]
