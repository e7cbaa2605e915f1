FROM rust:1 AS build
WORKDIR /app
COPY . .
RUN ./scripts/build.sh

FROM debian:trixie-slim
COPY --from=build /app/target/release/app /usr/local/bin/
CMD ["app"]
