FROM node:24-slim
WORKDIR /app
COPY package.json package-lock.json ./
RUN <<EOF
set -e
# Production only
npm ci --omit=dev
echo installed
EOF
COPY . .
CMD ["node", "index.js"]
