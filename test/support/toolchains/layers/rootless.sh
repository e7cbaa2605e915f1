# What the image moby/buildkit:rootless has, apart from BuildKit itself.
unpack rootlesskit uidmap runc git mount libcap2-bin
mkdir -p etc home/user/.local/share/buildkit run/user/1000
chmod -R 777 home/user run/user/1000
printf '%s\n' 'root:x:0:0:root:/root:/bin/bash' 'user:x:1000:1000::/home/user:/bin/sh' >etc/passwd
echo user:100000:65536 | tee etc/subuid >etc/subgid
