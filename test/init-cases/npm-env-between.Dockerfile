FROM node:24-slim
WORKDIR /app
COPY package.json package-lock.json ./
ENV NODE_ENV=production
RUN npm ci
COPY . .
CMD ["node", "index.js"]
