FROM rust:1 AS builder
WORKDIR /usr/src/app
COPY Cargo.toml Cargo.lock ./
COPY src ./src
RUN cargo build --release && cp target/release/app /app

FROM debian:trixie-slim
COPY --from=builder /app /usr/local/bin/app
CMD ["app"]
