npm install --silent --prefix app --ignore-scripts --no-audit --save-exact \
  next@16.3.1 react@19 react-dom@19 typescript@5 @types/node@24 @types/react@19
rm -rf app/node_modules/@next/swc-*-musl app/node_modules/@img
