FROM node:24-slim
COPY . /srv
WORKDIR /srv/site
RUN npm install
