FROM node:24-slim
LABEL name="base"
COPY motd /etc/motd
