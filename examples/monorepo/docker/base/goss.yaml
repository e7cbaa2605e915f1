file:
  /etc/motd:
    exists: true
user:
  node:
    exists: true
