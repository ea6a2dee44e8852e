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
  everything:
    name: Every check, on Debian 12
    runs-on: ubuntu-24.04
    # The scripts install Debian 12's packages, such as its Ceph and its cross compilers.
    container:
      image: rust:1.95-bookworm
      # Ceph's servers run in a network namespace that has only loopback. These let ci/ceph make it and bring it up.
      options: --cap-add SYS_ADMIN --cap-add NET_ADMIN
    # It takes half an hour on two fast cores. Debian's Rust is slower, and a runner's two may be threads of one core.
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
      # The checkout belongs to the runner's user, and the container runs as root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  tests:
    name: Tests on ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        system: [macos-15, windows-2025, ubuntu-24.04-arm]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install 1.95 --profile minimal
      - run: cargo +1.95 test --workspace --no-fail-fast
