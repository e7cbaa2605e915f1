FROM busybox
ENTRYPOINT []
CMD [""]
