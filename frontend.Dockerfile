# The frontend's image. `dibble frontend build` builds it, with dist/frontend as the context.
ARG NODE_IMAGE=node:24-slim

FROM ${NODE_IMAGE} AS runtime
COPY runtime.cjs /
RUN --network=none ["node", "/runtime.cjs", "/runtime"]

FROM scratch
COPY --from=runtime /runtime /
COPY frontend.cjs helper.cjs /dibble/
LABEL org.opencontainers.image.title="Dibble" \
      org.opencontainers.image.licenses="Apache-2.0" \
      moby.buildkit.frontend.network.none="true" \
      moby.buildkit.frontend.caps="moby.buildkit.frontend.inputs,moby.buildkit.frontend.subrequests,moby.buildkit.frontend.contexts,moby.buildkit.frontend.gitquerystring"
ENTRYPOINT ["/usr/local/bin/node", "/dibble/frontend.cjs"]
