command:
  runs as node:
    exec: id -un
    exit-status: 0
    stdout: [node]
  has Node 24:
    exec: node --version
    exit-status: 0
    stdout: [/^v24\./]
