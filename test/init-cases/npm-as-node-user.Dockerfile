FROM node:24-slim
RUN mkdir -p /home/node/app && chown -R node:node /home/node
WORKDIR /home/node/app
USER node
COPY --chown=node:node ["package.json", "package-lock.json*", "./"]
RUN npm ci --no-fund
COPY --chown=node:node . .
CMD ["node", "index.js"]
