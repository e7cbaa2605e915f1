# syntax=localhost/dibble:1
FROM oven/bun:1 AS deps
WORKDIR /app
COPY package.json bun.lock ./
RUN --seed bun install --frozen-lockfile

FROM oven/bun:1
WORKDIR /app
COPY --delta --from=deps /app/node_modules node_modules
COPY . .
CMD ["bun", "index.js"]
