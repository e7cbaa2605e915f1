command:
  starts:
    exec: node server.mjs --check
    exit-status: 0
    stdout: [api is ready]
