unpack "${base_packages[@]}"
rm -rf usr/lib/*/gconv
for folder in bin sbin lib lib64; do
  mkdir -p "usr/$folder"
  ln -s "usr/$folder" "$folder"
done
ln -s mawk usr/bin/awk
mkdir -p etc root home usr/local/bin var/tmp
install -d -m 1777 tmp
printf '%s\n' 'root:x:0:0:root:/root:/bin/bash' 'nobody:x:65534:65534:nobody:/nonexistent:/bin/false' >etc/passwd
printf '%s\n' 'root:x:0:' 'nogroup:x:65534:' >etc/group
