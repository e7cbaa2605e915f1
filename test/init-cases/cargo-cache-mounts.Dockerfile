FROM rust:1
WORKDIR /app
COPY . .
RUN --mount=type=cache,target=/app/target --mount=type=cache,target=/usr/local/cargo/registry \
    cargo build --release && cp target/release/app /bin/app
