mkdir -p usr/local/lib/node_modules usr/local/bin
(cd "$scratch" && npm pack --silent "node-linux-$([[ $(uname -m) == x86_64 ]] && echo x64 || echo arm64)@24" npm@11 >/dev/null)
tar -xzf "$scratch"/node-linux-*.tgz -C usr/local --strip-components=1 package/bin/node
tar -xzf "$scratch"/npm-*.tgz -C usr/local/lib/node_modules --transform=s/^package/npm/
ln -s ../lib/node_modules/npm/bin/npm-cli.js usr/local/bin/npm
