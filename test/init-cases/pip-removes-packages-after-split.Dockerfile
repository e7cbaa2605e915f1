FROM python:3.13-alpine AS build
WORKDIR /app
COPY requirements.txt .
RUN apk add --virtual .compilers gcc musl-dev \
 && adduser -D app \
 && pip install --user -r requirements.txt \
 && apk del .compilers

FROM python:3.13-alpine
COPY --from=build /root/.local /root/.local
