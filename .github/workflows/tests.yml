name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: bash .ci/run

  native:
    strategy:
      fail-fast: false
      matrix:
        os:
          - ubuntu-latest
          - ubuntu-24.04-arm
          - macos-15-intel
          - macos-latest
          - windows-latest
          - windows-11-arm
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      # Not the `test` extra: some of its packages lack wheels here. Tests that need them skip.
      - run: python -m pip install --editable . build cython hypothesis pytest setuptools
      - run: python -m pytest -m "installs or not installs"
      - name: Hash the pairs of fixed problems
        run: |
          cmake -S tests/csrc -B build/c -DCMAKE_BUILD_TYPE=Release
          cmake --build build/c --config Release --target pooled_blocks
          build/c/pooled_blocks --digest | tee digest.txt
      - uses: actions/upload-artifact@v6
        with:
          name: digest-${{ matrix.os }}
          path: digest.txt

  same-pairs:
    needs: native
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: digest-*
      - run: |
          grep . digest-*/digest.txt
          test "$(cut -d ' ' -f 1 digest-*/digest.txt | sort -u | wc -l)" -eq 1

  emulated:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: sudo apt-get update && sudo apt-get install -y clang musl-tools qemu-user
      - run: python3 scripts/platforms.py clang musl no-avx cibuildwheel workflows
      - run: python3 scripts/platforms.py macos-intel macos-arm64 windows-arm64
