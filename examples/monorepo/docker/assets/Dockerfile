FROM scratch
LABEL name="assets"
COPY site.css /public/
