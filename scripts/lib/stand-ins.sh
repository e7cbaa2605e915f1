# Stand-ins for public base images, as archives for `docker load`. Every engine that loads one gets the same image ID.

# pack_image <root folder> <name> <Env as JSON> <Cmd as JSON> <archive>
pack_image() {
  local image=$scratch/image created=2024-01-01T00:00:00Z layer
  mkdir "$image"
  tar -C "$1" --sort=name --mtime=$created --owner=0 --group=0 --numeric-owner -cf "$image/layer.tar" .
  layer=$(sha256sum <"$image/layer.tar" | cut -d' ' -f1)
  printf '{"architecture":"%s","config":{"Env":%s,"Cmd":%s},"created":"%s","history":[{"created":"%s","created_by":"stand-in for %s"}],"os":"linux","rootfs":{"type":"layers","diff_ids":["sha256:%s"]}}' \
    "$(dpkg --print-architecture)" "$3" "$4" $created $created "$2" "$layer" >"$image/config.json"
  printf '[{"Config":"config.json","RepoTags":["%s"],"Layers":["layer.tar"]}]' "$2" >"$image/manifest.json"
  tar -C "$image" -cf "$5" manifest.json config.json layer.tar
  rm -r "$image"
}

busybox_root() {
  local root=$1 applet
  mkdir -p "$root"/{bin,etc,home,root,tmp,usr/bin,usr/sbin,var}
  chmod 1777 "$root/tmp"
  cp "$(find "$tools/host" -type f -path '*/bin/busybox')" "$root/bin/busybox"
  for applet in $("$root/bin/busybox" --list); do
    [[ $applet == busybox ]] || ln -s busybox "$root/bin/$applet"
  done
  ln -s ../../bin/busybox "$root/usr/bin/env"
  printf '%s\n' root:x:0:0:root:/root:/bin/sh daemon:x:1:1:daemon:/usr/sbin:/bin/false \
    bin:x:2:2:bin:/bin:/bin/false www-data:x:33:33:www-data:/var/www:/bin/false \
    nobody:x:65534:65534:nobody:/home:/bin/false >"$root/etc/passwd"
  printf '%s\n' root:x:0: daemon:x:1: bin:x:2: wheel:x:10:root www-data:x:33: staff:x:50: users:x:100: \
    nogroup:x:65534: nobody:x:65534: >"$root/etc/group"
}

# unpack_npm_package <name@version> <folder>
unpack_npm_package() {
  mkdir -p "$2"
  (cd "$scratch" && quietly npm pack "$1")
  tar -C "$2" --strip-components=1 -xzf "$scratch"/*.tgz
  rm "$scratch"/*.tgz
}

node_root() {
  local root=$1 node=$1/usr/local/bin/node library loader
  say "fetching Node 24 and npm"
  busybox_root "$root"
  mkdir -p "$root/usr/local/bin" "$root/home/node"
  unpack_npm_package "node-linux-$(node -p process.arch)@24" "$scratch/node"
  mv "$scratch/node/bin/node" "$node"
  strip "$node"
  for library in $(ldd "$node" | grep -o '/[^ ]*'); do
    cp -L --parents "$library" "$root"
    [[ $library != */ld-linux* ]] || loader=$library
  done
  printf '#!/bin/sh\nLD_TRACE_LOADED_OBJECTS=1 exec %s "$@"\n' "$loader" >"$root/usr/bin/ldd"
  unpack_npm_package npm@11 "$root/usr/local/lib/node_modules/npm"
  rm -rf "$root"/usr/local/lib/node_modules/npm/{docs,man}
  ln -s ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"
  ln -s ../lib/node_modules/npm/bin/npx-cli.js "$root/usr/local/bin/npx"
  chmod +x "$root/usr/bin/ldd" "$root"/usr/local/lib/node_modules/npm/bin/*-cli.js
  echo node:x:1000:1000::/home/node:/bin/sh >>"$root/etc/passwd"
  echo node:x:1000: >>"$root/etc/group"
}

make_stand_ins() {
  local env='["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"]'
  umask 022
  busybox_root "$scratch/busybox-root"
  pack_image "$scratch/busybox-root" busybox:latest "$env" '["sh"]' "$1/busybox.tar"
  node_root "$scratch/node-root"
  pack_image "$scratch/node-root" node:24-slim "$env" '["node"]' "$1/node.tar"
}
