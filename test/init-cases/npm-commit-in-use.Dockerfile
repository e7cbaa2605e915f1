FROM node:24-slim
ARG COMMIT_SHA
RUN echo $COMMIT_SHA > /revision
COPY package*.json ./
RUN npm install
