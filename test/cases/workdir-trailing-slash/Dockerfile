FROM scratch
WORKDIR /app/
COPY a .
COPY a ./sub/
COPY a ../up
