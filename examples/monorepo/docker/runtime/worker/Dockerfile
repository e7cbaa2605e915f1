FROM registry.example.org/acme/runtime:DIB_MANAGED_VERSION
LABEL name="worker"
CMD ["node", "-e", "console.log('no jobs')"]
