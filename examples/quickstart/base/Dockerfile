FROM node:24-slim
LABEL name="node-base"
ENV GREETING="Hello from node-base"
WORKDIR /app
