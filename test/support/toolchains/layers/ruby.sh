# Sprockets comes from Debian too, so that the tests need no gem server but their own.
unpack ruby ruby-dev ruby-sprockets
rm -rf usr/share/fonts
mkdir -p usr/local/bundle
[[ -e usr/bin/bundle ]] || ln -s bundle3.3 usr/bin/bundle
