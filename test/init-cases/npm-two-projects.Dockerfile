FROM node:24-slim
WORKDIR /app
COPY package*.json ./
COPY client/package*.json client/
RUN npm install
RUN cd client && npm install
