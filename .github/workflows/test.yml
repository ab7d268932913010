name: Test and release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      # The kept archives and their sources must arrive byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - run: rustup update stable --no-self-update && rustup default stable
      # With CI set, no test may skip, so the tests get their tools and run as root.
      - if: runner.os == 'Linux'
        run: |
          source .ci/packages
          install_test_tools
          cargo test --locked
        env:
          MDC_EXHAUSTIVE: 1
          CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER: sudo -E
      - if: runner.os != 'Linux'
        run: cargo test --locked --lib --bins --test portable
      - if: runner.os == 'Windows'
        run: cargo test --locked --test portable -- --ignored junction

  build:
    if: github.ref_type == 'tag'
    needs: test
    strategy:
      matrix:
        include:
          # A program needs about the glibc that it was linked with, so these are built on Debian 12 and not on the runner.
          - { os: ubuntu-24.04, container: "rust:1-bookworm", target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, container: "rust:1-bookworm", target: aarch64-unknown-linux-gnu }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: macos-latest, target: x86_64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc, suffix: .exe }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    env:
      TARGET: ${{ matrix.target }}
      SUFFIX: ${{ matrix.suffix }}
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable --no-self-update && rustup default stable && rustup target add "$TARGET"
      - run: cargo build --locked --release --target "$TARGET"
      - name: Check that it needs no glibc after 2.34
        if: runner.os == 'Linux'
        run: objdump -T "target/$TARGET/release/mdc" | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -n 1 | grep -x GLIBC_2.34
      - run: .ci/licences "$TARGET" licences
      - run: tar -czf "mdc-$TARGET.tar.gz" README.md licences -C "target/$TARGET/release" "mdc$SUFFIX"
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: mdc-*.tar.gz

  release:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: sha256sum mdc-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes mdc-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
