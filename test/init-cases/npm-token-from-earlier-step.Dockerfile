FROM node:24-slim AS build
WORKDIR /app
ARG TOKEN
RUN echo "//registry.example.org/:_authToken=$TOKEN" > /root/.npmrc
COPY package*.json ./
RUN npm install && rm -f /root/.npmrc

FROM node:24-slim
COPY --from=build /app/node_modules /app/node_modules
RUN mkdir /data && chown -R node /data
