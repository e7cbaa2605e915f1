FROM node:16-alpine
COPY package*.json ./
RUN npm ci
RUN ["npm", "install", "--global", "pm2"]
