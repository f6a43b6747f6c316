find_package(SQLite3 REQUIRED)
find_package(spdlog CONFIG REQUIRED)

# These start no gRPC, so ThreadSanitizer sees all of their synchronisation.
proxbundle_test(sessions_test
  SOURCES
    harness.cc
    security/address_test.cc
    security/audit_log_test.cc
    security/tokens_test.cc
    service/api_test.cc
    service/create_test.cc
    service/parse_guard_test.cc
    service/transfer_test.cc
    session/batch_test.cc
    session/coordinator_record_test.cc
    session/dispatcher_test.cc
    session/housekeeper_test.cc
    session/open_queries_test.cc
    session/registry_test.cc
    session/session_data_test.cc
    session/session_memory_test.cc
    session/solver_runner_test.cc
    session/task_board_test.cc
    session/workers_test.cc
    store/disk_recorder.cc
    store/fixture_test.cc
    store/history_test.cc
    store/journal_test.cc
    store/power_loss_test.cc
    store/schema_test.cc
    store/sqlite_store_test.cc
    util/budget_test.cc
    util/memory_limit_test.cc
    util/text_test.cc
    util/thread_pool_test.cc
    util/timer_test.cc
  LIBRARIES proxbundle::sessions SQLite::SQLite3 spdlog::spdlog)

target_compile_definitions(sessions_test PRIVATE
  PROXBUNDLE_FIXTURE_DIR="${CMAKE_CURRENT_SOURCE_DIR}/store/fixtures")

add_executable(write_fixture EXCLUDE_FROM_ALL store/write_fixture.cc)
proxbundle_configure(write_fixture)
target_link_libraries(write_fixture PRIVATE proxbundle::sessions GTest::gmock)

add_executable(median_worker median_worker.cc)
proxbundle_configure(median_worker)
target_compile_options(median_worker PRIVATE -O0)
target_link_libraries(median_worker PRIVATE proxbundle::client)

# Starts real servers, for these tests and the benchmarks.
add_library(server_process STATIC process.cc)
proxbundle_configure(server_process)
target_compile_options(server_process PRIVATE -O0)
target_compile_definitions(server_process PRIVATE
  PROXBUNDLE_EXECUTABLE="$<TARGET_FILE:proxbundle>")
target_link_libraries(server_process PUBLIC proxbundle::proto absl::status)

proxbundle_test(server_test
  SOURCES
    kill_test.cc
    rpc/blocking_service_test.cc
    rpc/evaluate_service_test.cc
    rpc/gate_test.cc
    security/tls_test.cc
    server_test.cc
  LIBRARIES proxbundle::client proxbundle::server server_process spdlog::spdlog)
target_compile_definitions(server_test PRIVATE
  PROXBUNDLE_MEDIAN_WORKER="$<TARGET_FILE:median_worker>")
add_dependencies(server_test median_worker proxbundle)

# Parsing the headers takes longer than compiling any one file.
set_target_properties(sessions_test server_test PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

foreach(name import_fuzzer request_fuzzer)
  proxbundle_fuzzer(${name} SOURCES fuzz/${name}.cc
                    LIBRARIES proxbundle::sessions spdlog::spdlog)
  if(PROXBUNDLE_FUZZ)
    target_compile_options(${name} PRIVATE -O1 -fno-sanitize-coverage=trace-cmp)
  endif()
endforeach()

proxbundle_benchmark(server_benchmark
  SOURCES ../benchmarks/server_benchmark.cc
  LIBRARIES proxbundle::client server_process absl::str_format
            absl::synchronization GTest::gmock)
proxbundle_benchmark(straggler_benchmark
  SOURCES ../benchmarks/straggler_benchmark.cc
  LIBRARIES proxbundle::client proxbundle::lagrangian proxbundle::orlib server_process absl::str_format
            GTest::gmock)
add_dependencies(server_benchmark proxbundle)
add_dependencies(straggler_benchmark proxbundle)
