# check=skip=all
FROM node:24-slim
WORKDIR /app
COPY --link package.json package-lock.json ./
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
    NODE_ENV=production npm ci
COPY --link . .
CMD ["node", "index.js"]
