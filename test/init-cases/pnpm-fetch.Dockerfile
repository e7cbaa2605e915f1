FROM node:22
WORKDIR /app
COPY pnpm-lock.yaml ./
RUN corepack enable && pnpm fetch --prod
ADD . ./
RUN pnpm install -r --offline --prod
