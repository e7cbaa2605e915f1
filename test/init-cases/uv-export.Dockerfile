FROM python:3.13-slim
COPY --from=ghcr.io/astral-sh/uv:latest /uv /bin/
WORKDIR /app
COPY pyproject.toml uv.lock ./
RUN uv export --frozen --no-emit-project > /tmp/wanted.txt && uv pip install --system -r /tmp/wanted.txt
