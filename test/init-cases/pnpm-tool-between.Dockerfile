FROM node:24-slim
WORKDIR /app
COPY package.json pnpm-lock.yaml ./
RUN npm install -g pnpm@10
RUN corepack install
RUN pnpm install --frozen-lockfile
COPY . .
