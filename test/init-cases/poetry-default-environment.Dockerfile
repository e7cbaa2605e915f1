FROM python:3.13
RUN pipx install poetry
WORKDIR /app
COPY poetry.lock pyproject.toml /app/
RUN poetry install --no-root
