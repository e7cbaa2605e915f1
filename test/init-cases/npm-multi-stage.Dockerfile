# syntax=docker/dockerfile:1
ARG NODE_VERSION=24
FROM node:${NODE_VERSION}-slim AS base
WORKDIR /app

FROM base AS deps
COPY package.json .
COPY package-lock.json .
RUN npm ci \
    # the cache only makes the image larger
    && npm cache clean --force

FROM base AS runner
COPY --from=deps /app/node_modules node_modules
COPY . .
CMD ["node", "index.js"]
