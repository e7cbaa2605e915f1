registry_url: registry.example.org/acme
include_tests:
  - goss
build_arg:
  - LOG_LEVEL=info
