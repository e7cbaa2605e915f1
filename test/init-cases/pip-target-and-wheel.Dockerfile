FROM python:3.13-slim AS build
WORKDIR /src
COPY requirements.txt .
RUN mkdir /wheels && pip wheel --no-cache-dir -w /wheels -r requirements.txt

FROM python:3.13-slim AS layer
WORKDIR /src
COPY requirements.txt .
RUN pip install --target /deps -r requirements.txt

FROM python:3.13-slim
COPY --from=layer /deps /deps
COPY --from=build /wheels /wheels
RUN pip install --no-index /wheels/*
