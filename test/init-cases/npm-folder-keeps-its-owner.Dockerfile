FROM node:24-slim
COPY --chown=node:node package*.json /app/
WORKDIR /app
RUN corepack enable
USER node
RUN npm install
COPY --chown=node:node . .
CMD ["node", "index.js"]
