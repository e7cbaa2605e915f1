FROM busybox AS source
FROM scratch
COPY --from=source --parents /etc/missing /
