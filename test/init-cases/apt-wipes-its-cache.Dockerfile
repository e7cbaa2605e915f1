FROM ubuntu:24.04
RUN apt-get update && apt-get install -y curl && rm -rf /var/cache/apt/*
