FROM scratch
COPY *.txt /
