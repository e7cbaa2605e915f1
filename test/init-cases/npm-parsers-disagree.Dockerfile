FROM node:24-slim
WORKDIR /app
ENV SEPARATOR=\\
COPY package.json package-lock.json ./
RUN npm ci
RUN --mount="type=tmpfs,target=/tmp/two words" npm install --global ./node_modules/demo
COPY . .
CMD ["node", "index.js"]
