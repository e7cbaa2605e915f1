# syntax=localhost/dibble:1
FROM node:24-slim
COPY --seed=@main package*.json ./
RUN npm install --no-save
