#!/usr/bin/env bash
# Installs what is missing (Debian 12), builds, and runs.
#
#   ./run.sh build          build the executable and the libraries
#   ./run.sh test           build everything and run the tests
#   ./run.sh prepare STEP   only install the packages of a step of apt-packages.txt
#   ./run.sh ARGUMENTS      build the executable and pass it the arguments
set -euo pipefail

root=$(dirname "$(readlink -f "$0")")
build=$root/build

# Prints the packages of a step and of the steps above it.
packages_for() {
  grep -qxF "[$1]" "$root/apt-packages.txt" ||
    { echo "run.sh: apt-packages.txt has no step '$1'" >&2 && return 2; }
  awk -v step="[$1]" '/^\[/ { if (done) exit; done = $0 == step; next }
                      !/^(#|$)/' "$root/apt-packages.txt" |
    while read -r package substitute; do
      command -v "$substitute" >/dev/null || echo "$package"
    done
}

install_packages() {
  local wanted missing sudo=()
  wanted=$(packages_for "$1")
  if ! command -v dpkg-query >/dev/null; then
    echo "run.sh: this is not Debian; install the like of apt-packages.txt yourself"
    return
  fi
  mapfile -t missing < <(
    dpkg-query -W -f '${db:Status-Status} ${Package}\n' |
      sed -n 's/^installed //p' | grep -vxFf - <(echo "$wanted"))
  ((${#missing[@]})) || return 0
  echo "run.sh: installing ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null ||
      { echo "run.sh: that needs root or sudo" && return 2; }
    sudo=(sudo)
  fi
  "${sudo[@]}" apt-get update
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends "${missing[@]}"
}

# The tests are configured only once asked for, since they need more packages.
configure() {
  local tests=$1 options=()
  if [[ ! -f $build/build.ninja && ! -f $build/Makefile ]]; then
    options+=(-G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON
      -DCMAKE_UNITY_BUILD_BATCH_SIZE=16 "-DPROXBUNDLE_BUILD_TESTS=$tests")
    if command -v ccache >/dev/null; then
      options+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
    fi
  elif [[ $tests == ON ]] &&
    ! grep -qx 'PROXBUNDLE_BUILD_TESTS:BOOL=ON' "$build/CMakeCache.txt"; then
    options+=(-DPROXBUNDLE_BUILD_TESTS=ON)
  else
    return 0
  fi
  cmake -S "$root" -B "$build" --log-level=WARNING "${options[@]}"
}

# One job per core, and per 2 GiB of memory.
compile() {
  local jobs
  jobs=$(awk -v cores="$(nproc)" '/^MemTotal/ {
    fit = int($2 / 2e6); print (fit < 1 ? 1 : fit < cores ? fit : cores) }' /proc/meminfo)
  cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}" --target "$@"
}

# The Python and Node.js packages of the tests, again whenever their lists change.
install_test_tools() (
  cd "$root"
  wanted=$(pwd && cat tests/requirements.txt examples/node/package.json \
    client/python/{requirements-dev.txt,pyproject.toml})
  [[ -f .venv/installed && $(<.venv/installed) == "$wanted" ]] && exit
  PATH=/usr/bin:$PATH python3 -m venv --clear .venv
  .venv/bin/pip install --quiet --requirement tests/requirements.txt
  (cd examples/node && npm install --no-audit --no-fund --loglevel=error)
  echo "$wanted" >.venv/installed
)

# Standard output belongs to the executable, and so does standard input. The
# lock lets several of these start at once, as under mpirun.
set_up() {
  local step=$1 tests=$2
  shift 2
  mkdir -p "$build"
  {
    flock 9
    install_packages "$step"
    configure "$tests"
    compile "$@"
  } 9>"$build/run.lock" >&2 </dev/null
}

case ${1-} in
  prepare)
    install_packages "${2-}" >&2
    if [[ $2 == test || $2 == lint ]]; then
      install_test_tools
      configure ON
    fi
    ;;
  build)
    set_up package OFF proxbundle
    ;;
  test)
    set_up test ON all
    install_test_tools
    cd "$root"
    export OPENBLAS_NUM_THREADS=1 PROXBUNDLE_BINARY=$build/proxbundle
    status=0
    ctest --test-dir "$build" --output-on-failure --parallel "$(nproc)" || status=1
    .venv/bin/python -m pytest || status=1
    exit $status
    ;;
  *)
    set_up build OFF proxbundle
    exec "$build/proxbundle" "$@"
    ;;
esac
