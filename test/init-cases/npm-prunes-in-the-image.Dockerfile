FROM node:24-slim
WORKDIR /app
COPY . .
RUN npm install && npm run build && npm prune --omit=dev
