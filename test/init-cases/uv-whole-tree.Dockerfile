FROM ghcr.io/astral-sh/uv:python3.13-bookworm-slim AS build
WORKDIR /app
ADD . /app
ENV UV_COMPILE_BYTECODE=1
RUN uv sync --locked --no-dev

FROM python:3.13-slim
COPY --from=build --chown=1000 /app /app
