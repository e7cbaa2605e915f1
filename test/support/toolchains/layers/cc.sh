unpack gcc libc6-dev make
ln -s gcc usr/bin/cc
# Link-time optimisation, sanitizers and profilers are half the size, and no test uses them.
rm -f usr/libexec/gcc/*/*/lto1 usr/bin/*lto-dump* usr/bin/*gp-* usr/bin/*gprofng* usr/lib/*/libgprofng*
rm -f usr/lib/*/lib*san.so* usr/lib/gcc/*/*/lib*san.*
