FROM alpine:3
RUN apk add --no-cache demo
CMD ["demo"]
