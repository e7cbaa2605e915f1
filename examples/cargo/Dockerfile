# syntax=localhost/dibble:1
FROM rust:1 AS build
WORKDIR /src
# No cache mounts: target/ and the downloaded crates are the seed.
COPY --seed=@main . .
RUN cargo build --release --locked

FROM debian:trixie-slim
COPY --from=build /src/target/release/app /usr/local/bin/
CMD ["app"]
