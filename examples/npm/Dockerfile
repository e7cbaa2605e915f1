# syntax=localhost/dibble:1
FROM node:24-slim
WORKDIR /app
COPY package.json package-lock.json ./
RUN --seed --mount=type=cache,target=/root/.npm npm ci --no-audit --no-fund
COPY . .
CMD ["node", "index.js"]
