mkdir -p usr/local/go go
tar -c -C "$(go env GOROOT)" --exclude=./test --exclude=./api --exclude=./doc --exclude=./src/cmd \
  --exclude=testdata --exclude='*_test.go' . | tar -x -C usr/local/go
