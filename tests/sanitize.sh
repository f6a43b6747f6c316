#!/usr/bin/env bash
# Builds under build/sanitize/ with Clang's sanitizers, and runs there.
#
#   tests/sanitize.sh address          the C++ tests, under ASan and UBSan
#   tests/sanitize.sh thread           the server's tests that start no gRPC, under TSan
#   tests/sanitize.sh fuzz [SECONDS]   each fuzz target, under ASan and UBSan
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."

# build FOLDER SANITIZERS FUZZ TARGET
build() {
  ./run.sh prepare sanitize
  folder=build/sanitize/$1
  cmake -S . -B "$folder" -G Ninja --log-level=WARNING -DCMAKE_UNITY_BUILD=ON \
    -DCMAKE_UNITY_BUILD_BATCH_SIZE=16 -DCMAKE_C_COMPILER=clang \
    -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_FLAGS_RELEASE=-DNDEBUG \
    "-DPROXBUNDLE_SANITIZE=$2" "-DPROXBUNDLE_FUZZ=$3"
  cmake --build "$folder" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "$4"
}

export OPENBLAS_NUM_THREADS=1 UBSAN_OPTIONS=print_stacktrace=1
case ${1-} in
  address)
    build address address,undefined ON all
    ctest --test-dir "$folder" --output-on-failure
    ;;
  thread)
    # Debian's gRPC is not instrumented, so TSan cannot see its locks.
    build thread thread OFF sessions_test
    TSAN_OPTIONS=suppressions=tests/server/tsan.supp "$folder/tests/server/sessions_test"
    ;;
  fuzz)
    build address address,undefined ON fuzzers
    for fuzzer in "$folder"/fuzz/*_fuzzer; do
      mkdir -p "$fuzzer.corpus"
      # The entropic schedule and a leak check after each input would take most of
      # the time. Leaks are still sought at exit.
      "$fuzzer" -max_total_time="${2-60}" -timeout=60 -detect_leaks=0 -entropic=0 \
        -len_control=0 -artifact_prefix="$fuzzer." "$fuzzer.corpus"
    done
    ;;
  *) sed -n '2,6s/^# \?//p' tests/sanitize.sh >&2 && exit 2 ;;
esac
