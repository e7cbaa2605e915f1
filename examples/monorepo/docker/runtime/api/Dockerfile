FROM registry.example.org/acme/runtime:DIB_MANAGED_VERSION
LABEL name="api"
COPY --from=registry.example.org/acme/assets:latest /public ./public
COPY server.mjs ./
ENTRYPOINT ["node", "server.mjs"]
