npm install --silent --prefix app --ignore-scripts --no-audit --save-exact \
  @angular/{build,cli,common,compiler,compiler-cli,core,platform-browser}@22.1 rxjs@7 tslib@2 typescript@6.0
