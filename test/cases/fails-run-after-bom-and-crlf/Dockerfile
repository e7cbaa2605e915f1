FROM busybox

RUN ["false"]
