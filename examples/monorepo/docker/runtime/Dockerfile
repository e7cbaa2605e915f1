FROM registry.example.org/acme/base:DIB_MANAGED_VERSION
LABEL name="runtime"
LABEL dib.extra-tags="24"
ARG LOG_LEVEL=warn
ENV NODE_ENV=production LOG_LEVEL=$LOG_LEVEL
WORKDIR /app
USER node
