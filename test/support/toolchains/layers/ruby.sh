# Sprockets comes from Debian too, so that the tests need no gem server but their own.
unpack ruby ruby-dev ruby-sprockets
rm -rf usr/share/fonts
mkdir -p usr/local/bundle
[[ -e usr/bin/bundle ]] || ln -s bundle3.3 usr/bin/bundle
# Debian keeps some gems' code elsewhere, and Bundler takes a gem with no folder for deleted.
for spec in usr/share/rubygems-integration/all/specifications/*.gemspec; do
  mkdir -p "usr/share/rubygems-integration/all/gems/$(basename "$spec" .gemspec)"
done
