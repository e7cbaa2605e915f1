# syntax=localhost/dibble:1
FROM rust:1 AS build
WORKDIR /src
COPY . .
# No cache mounts: the seed holds the crates that you depend on, compiled. Your own compile each time.
RUN --seed cargo build --release --locked

FROM debian:trixie-slim
COPY --from=build /src/target/release/app /usr/local/bin/
CMD ["app"]
