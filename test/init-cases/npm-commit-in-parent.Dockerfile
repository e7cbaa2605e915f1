FROM node:24-slim AS base
ARG COMMIT_SHA
ENV RELEASE=$COMMIT_SHA
LABEL revision=$COMMIT_SHA
WORKDIR /app

FROM base AS deps
COPY package*.json ./
RUN npm install

FROM base
COPY package.json index.js ./
COPY --from=deps /app/node_modules node_modules
CMD ["node", "index.js"]
