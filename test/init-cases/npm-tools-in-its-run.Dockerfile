FROM node:24-slim
WORKDIR /app
COPY package*.json ./
RUN apt-get update && apt-get install -y git && rm -rf /var/lib/apt/lists/* \
 && npm install
COPY . .
CMD ["node", "index.js"]
