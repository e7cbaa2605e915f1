FROM node:24-slim AS pruner
WORKDIR /app
COPY . .
RUN npx turbo prune web --docker

FROM node:24-slim AS build
WORKDIR /app
COPY --from=pruner /app/out/json/ .
RUN yarn install --immutable
COPY --from=pruner /app/out/full/ .
RUN yarn turbo run build

FROM node:24-slim
COPY --from=build /app/apps/web/dist /srv
