# Validated against GitHub's schema only. It has not run on GitHub.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: debian:12
      # The tests leave orphans to be reaped.
      options: --init
    steps:
      # Without Git the checkout is an archive, and .ci/run asks Git for its files.
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates git
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  wheel:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # The wheel needs a glibc as new as that of the system that builds it.
    container: debian:12
    steps:
      - uses: actions/checkout@v5
      - run: ./run.sh wheel
      - uses: actions/upload-artifact@v6
        with:
          name: wheel
          path: dist/*.whl
          if-no-files-found: error

  image:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - run: docker build --tag proxbundle .
      - run: docker run --rm proxbundle solve /usr/share/proxbundle/examples/assignment.txt
