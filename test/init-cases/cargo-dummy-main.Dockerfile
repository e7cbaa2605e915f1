FROM rust:1 AS build
WORKDIR /app
COPY Cargo.toml Cargo.lock ./
RUN mkdir src && echo 'fn main() {}' > src/main.rs && cargo build --release
RUN rm -r src
COPY src src
RUN rm target/release/deps/app* && touch src/main.rs && cargo build --release

FROM debian:trixie-slim
COPY --from=build /app/target/release/app /usr/local/bin/
CMD ["app"]
