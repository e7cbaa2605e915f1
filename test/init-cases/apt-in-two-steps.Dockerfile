FROM debian:trixie-slim
RUN apt update
RUN apt -y install demo
CMD ["demo"]
