#!/usr/bin/env bash
# Installs what is missing (Debian 12), builds, and runs.
#
#   ./run.sh build          build the executable and the libraries
#   ./run.sh test           build everything and run the tests
#   ./run.sh wheel          leave a manylinux wheel with the executable in dist/
#   ./run.sh prepare STEP   only install the packages of a step of apt-packages.txt
#   ./run.sh missing STEP   only print those that it would install
#   ./run.sh jobs           print how many files it would compile at once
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

missing_packages() {
  local wanted
  wanted=$(packages_for "$1") || return
  if ! command -v dpkg-query >/dev/null; then
    echo "run.sh: this is not Debian; install the like of apt-packages.txt yourself" >&2
    return
  fi
  dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' |
    { grep -vxFf - <(echo "$wanted") || true; }
}

apt_get_as_root() {
  local sudo=()
  if ((EUID != 0)); then
    command -v sudo >/dev/null ||
      { echo "run.sh: that needs root or sudo" && return 2; }
    sudo=(sudo)
  fi
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get "$@"
}

install_packages() {
  local missing packages
  missing=$(missing_packages "$1")
  [[ $missing ]] || return 0
  mapfile -t packages <<<"$missing"
  echo "run.sh: installing ${packages[*]}"
  apt_get_as_root update
  apt_get_as_root install --yes --no-install-recommends --no-remove "${packages[@]}"
}

# Installing Debian's package would start a server, now and at every boot. The
# tests need only its two programs, so it is unpacked into build/tools.
unpack_prometheus() (
  if PATH=$build/tools/usr/bin:$PATH type prometheus promtool &>/dev/null ||
    ! command -v apt-get >/dev/null; then
    exit
  fi
  echo "run.sh: unpacking prometheus into $build/tools"
  mkdir -p "$build"
  scratch=$(mktemp -d "$build/download.XXXXXX")
  trap 'rm -rf "$scratch"' EXIT
  cd "$scratch"
  download=(apt-get -o APT::Sandbox::User="$(id -un)" download prometheus)
  # The package lists may be absent or stale.
  "${download[@]}" 2>/dev/null || { apt_get_as_root update && "${download[@]}"; }
  dpkg-deb --extract prometheus_*.deb tools
  rm -rf "$build/tools"
  mv tools "$build/tools"
)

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
job_count() {
  awk -v cores="$(nproc)" '/^MemTotal/ {
    fit = int($2 / 2e6); print (fit < 1 ? 1 : fit < cores ? fit : cores) }' /proc/meminfo
}

compile() {
  cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(job_count)}" --target "$@"
}

# What `pip install .` builds, but in a folder that stays for the next time.
build_wheel() (
  if command -v ccache >/dev/null; then export CMAKE_CXX_COMPILER_LAUNCHER=ccache; fi
  export SKBUILD_BUILD_DIR=$build/wheel
  rm -rf "$build/wheel-out"
  PATH=/usr/bin:$PATH python3 -m venv "$build/wheel-venv"
  "$build/wheel-venv/bin/python" -m pip wheel --verbose --no-deps \
    --wheel-dir "$build/wheel-out" "$root"
  wheel=$(find "$build/wheel-out" -name '*manylinux*.whl')
  [[ $wheel ]] ||
    { echo "run.sh: a manylinux wheel needs Debian or a system based on it" && exit 2; }
  mkdir -p "$root/dist"
  rm -f "$root"/dist/proxbundle-*.whl
  mv "$wheel" "$root/dist"
  echo "run.sh: made $root/dist/${wheel##*/}"
)

# Prometheus, and the Python and Node.js packages of the tests, again whenever
# their lists change.
install_test_tools() (
  unpack_prometheus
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
  missing)
    missing_packages "${2-}"
    ;;
  jobs)
    job_count
    ;;
  wheel)
    install_packages wheel >&2
    build_wheel >&2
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
