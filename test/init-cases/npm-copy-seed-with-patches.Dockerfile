# syntax=localhost/dibble:1
FROM node:24-slim
WORKDIR /app
COPY --seed=@main package.json package-lock.json ./
COPY --seed=@main patches patches
RUN --mount=type=cache,target=/root/.npm npm install --no-save
