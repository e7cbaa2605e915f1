sysroot=$(rustc --print sysroot)
host=$(rustc -vV | sed -n 's/^host: //p')
mkdir -p usr/local/cargo/bin
tar -c -C "$sysroot" --exclude='librustc-*_rt.*' --exclude=wasm-component-ld --exclude='libtest-*' \
  bin/cargo bin/rustc "lib/rustlib/$host" $(cd "$sysroot" && echo lib/*.so*) | tar -x -C usr/local
