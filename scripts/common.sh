# Shared by the scripts beside it, which run from the root of the checkout.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

say() { printf '\n== %s (%ds)\n' "$*" "$SECONDS" >&2; }

# configure PRESET [CMAKE_ARGUMENTS]. A folder that exists keeps its generator.
configure() { CMAKE_GENERATOR=Ninja cmake --preset "$@" --log-level=WARNING; }

# Runs a command with its heap on huge pages, which saves a compiler a tenth of its time.
on_huge_pages() { GLIBC_TUNABLES=glibc.malloc.hugetlb=1 "$@"; }

# build DIR [TARGETS]
build() { on_huge_pages cmake --build "$1" --parallel "$(nproc)" --target "${@:2}"; }

# The best vector target of this CPU, for a quick or instrumented build.
one_simd_target() {
  local flags
  flags=$(grep -m1 '^flags' /proc/cpuinfo || true)
  case "$flags " in
    *' avx512bw '*) echo AVX3 ;;
    *' avx2 '*) echo AVX2 ;;
    *) echo EMU128 ;;
  esac
}

# Puts the Python tools on the path, in a virtual environment of their own.
use_python_tools() {
  if ! cmp -s scripts/requirements.txt build-venv/requirements.txt; then
    python3 -m venv build-venv
    build-venv/bin/pip install --quiet --disable-pip-version-check -r scripts/requirements.txt
    cp scripts/requirements.txt build-venv/
  fi
  PATH=$PWD/build-venv/bin:$PATH
}

# configure_tests [CMAKE_ARGUMENTS]: the one build that has the tests, and the package in build/python.
configure_tests() {
  use_python_tools
  configure test -DHYPERBMS_PYTHON=ON -DPython_EXECUTABLE="$(command -v python)" "$@"
}

# Configures the tests with the Python module of the GPU's bundle. It needs Python 3.12 or later,
# which `stable_python` then names; that is empty if none can be had.
configure_with_gpu_python() {
  local headers=
  use_python_tools
  stable_python=$(command -v python)
  if ! python -c 'import sys; sys.exit(sys.version_info < (3, 12))'; then
    stable_python=$PWD/build-python/bin/python3
    if [[ ! -x $stable_python ]] && command -v micromamba >/dev/null; then
      micromamba create --yes --quiet --prefix "$PWD/build-python" --override-channels \
        --channel conda-forge python=3.12 numpy
    fi
    [[ -x $stable_python ]] || stable_python=
  fi
  [[ -z $stable_python ]] || headers=$($stable_python -c 'import sysconfig; print(sysconfig.get_path("include"))')
  configure_tests -DHYPERBMS_BUNDLE_PYTHON="$headers"
}
