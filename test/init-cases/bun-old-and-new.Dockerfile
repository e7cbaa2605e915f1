FROM oven/bun:1 AS new
COPY package.json bun.lock /temp/
RUN cd /temp && bun install --frozen-lockfile --production

FROM oven/bun:1.2-alpine
WORKDIR /app
COPY package.json bun.lock ./
RUN bun install
