FROM busybox
ENV PATH=
