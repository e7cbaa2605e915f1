FROM busybox
RUN --mount=type=cash,target=/c true
