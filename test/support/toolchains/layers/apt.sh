unpack apt dpkg libc-bin
mkdir -p var/lib/dpkg/{info,updates} var/lib/apt/lists var/cache/apt var/log/apt
touch var/lib/dpkg/status
# Debian's images delete the downloaded packages after each run.
echo 'DPkg::Post-Invoke { "rm -f /var/cache/apt/archives/*.deb"; };' >etc/apt/apt.conf.d/docker-clean
