FROM rust:1 AS chef
RUN cargo install cargo-chef
WORKDIR /src

FROM chef AS planner
COPY . .
RUN cargo chef prepare --recipe-path recipe.json

FROM chef AS build
COPY --from=planner /src/recipe.json .
RUN cargo chef cook --release && cargo chef cook --release --target wasm32-unknown-unknown
COPY . .
RUN cargo build --release && ./build-ui.sh

FROM debian:trixie-slim
COPY --from=build /src/target/release/app /src/ui/pkg /app/
