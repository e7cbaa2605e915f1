FROM node:22
RUN useradd --create-home app
USER app
WORKDIR /home/app
COPY package.json package-lock.json ./
RUN npm ci
