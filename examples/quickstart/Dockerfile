# syntax=localhost/dibble:1
ARG DIBBLE_AUTO=seeds,layers

# The rest is a plain Dockerfile. The secret has npm's settings, for a machine that is behind a mirror.
FROM node:24-slim
WORKDIR /app
COPY package.json package-lock.json ./
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc npm ci --no-audit --no-fund
COPY index.js ./
CMD ["node", "index.js"]
