# The parts of .ci/run, each group on a machine of its own, and also NEON and the fuzzers.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    name: ${{ matrix.command }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    container:
      # Lint needs this release's clang-format and clang-tidy, which are version 14.
      image: debian:12
      # ThreadSanitizer runs without address randomisation, which Docker's filter would not allow.
      options: --init --security-opt seccomp=unconfined
    strategy:
      fail-fast: false
      matrix:
        include:
          - command: scripts/test
            cuda: true
          - command: scripts/test gpu install types
            cuda: true
            micromamba: true
          - command: scripts/test sanitize
          - command: scripts/test lint wheel newest
            cuda: true
            micromamba: true
          - command: scripts/test-neon
          - command: scripts/fuzz 60
    steps:
      - name: Install git and curl
        run: |
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends ca-certificates curl git

      - uses: actions/checkout@v4
        with:
          persist-credentials: false

      # A part passes over what needs nvcc or micromamba if that is missing, so each is tried here.
      - name: Install the CUDA compiler
        if: matrix.cuda
        run: |
          curl -fsSL -o /tmp/keyring.deb \
            https://developer.download.nvidia.com/compute/cuda/repos/debian12/x86_64/cuda-keyring_1.1-1_all.deb
          dpkg -i /tmp/keyring.deb
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends cuda-minimal-build-13-0
          /usr/local/cuda/bin/nvcc --version
          echo /usr/local/cuda/bin >>"$GITHUB_PATH"

      - if: matrix.micromamba
        uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - if: matrix.micromamba
        run: micromamba --version

      - run: ${{ matrix.command }}

      - name: Keep the inputs that a fuzzer failed on
        if: failure() && startsWith(matrix.command, 'scripts/fuzz')
        uses: actions/upload-artifact@v4
        with:
          name: fuzzer-findings
          path: |
            build-fuzz/crash-*
            build-fuzz/leak-*
            build-fuzz/oom-*
            build-fuzz/timeout-*
