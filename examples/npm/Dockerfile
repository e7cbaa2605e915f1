# syntax=localhost/dibble:1
FROM node:24-slim
WORKDIR /app
# `npm ci` would delete node_modules first, and the seed with it.
COPY --seed=@main package.json package-lock.json ./
RUN --mount=type=cache,target=/root/.npm npm install --no-save --no-audit --no-fund
COPY . .
CMD ["node", "index.js"]
