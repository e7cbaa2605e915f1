FROM node:24-slim AS base
COPY --chown=node . /app
WORKDIR /app

FROM base
USER node
RUN npm install
CMD ["node", "index.js"]
