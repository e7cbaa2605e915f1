FROM python:3.12-slim
ENV PIP_NO_CACHE_DIR=off
WORKDIR /app
COPY pyproject.toml poetry.lock ./
RUN pip install poetry \
 && poetry config virtualenvs.create false \
 && poetry install --only main
