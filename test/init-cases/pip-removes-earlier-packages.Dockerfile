FROM python:3.13-alpine
RUN apk add --virtual .compilers gcc musl-dev
WORKDIR /app
COPY requirements.txt .
RUN pip install -r requirements.txt && apk del .compilers
