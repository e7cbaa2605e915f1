# syntax=localhost/dibble:1
FROM node:24-slim
RUN --mount=type=cache,target=/root/.npm npm install --global pnpm@10.34.10
WORKDIR /app
COPY package.json pnpm-lock.yaml ./
RUN --seed --mount=type=cache,target=/pnpm pnpm install --frozen-lockfile --store-dir /pnpm
COPY . .
CMD ["node", "index.js"]
