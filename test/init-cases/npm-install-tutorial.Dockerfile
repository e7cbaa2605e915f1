# The usual first Dockerfile.
from node:24-slim

workdir /usr/src/app

# A wildcard takes the lockfile too
copy package*.json ./

run npm install
copy . .

expose 8080
cmd [ "node", "index.js" ]
