find_package(OpenSSL REQUIRED COMPONENTS Crypto SSL)
find_package(PkgConfig REQUIRED)
find_package(Protobuf REQUIRED)
find_package(SQLite3 3.35 REQUIRED)
find_package(spdlog CONFIG REQUIRED)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET GLOBAL libxxhash>=0.8)
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto
          PATHS /usr/share/grpc-proto /usr/local/share/grpc-proto REQUIRED)

# The store's records, and the messages of gRPC's health and reflection.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
set(messages server/store/records grpc/health/v1/health
             grpc/reflection/v1/reflection)
list(TRANSFORM messages APPEND .proto OUTPUT_VARIABLE protos)
list(TRANSFORM messages REPLACE ".+" "${generated}/\\0.pb.cc"
     OUTPUT_VARIABLE sources)
list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I ${proxbundle_SOURCE_DIR}/proto
          -I ${proxbundle_SOURCE_DIR} -I ${GRPC_PROTO_DIR}
          --cpp_out=${generated} ${protos}
  DEPENDS store/records.proto)
proxbundle_library(server_proto SOURCES ${sources} PUBLIC proxbundle::proto)
target_include_directories(proxbundle_server_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${generated}>)
# Generated files reuse their file-local names.
set_target_properties(proxbundle_server_proto PROPERTIES UNITY_BUILD OFF)

# All that works without gRPC, which is what ThreadSanitizer and the fuzzers
# can see into.
proxbundle_library(sessions
  SOURCES
    convert.cc
    security/address.cc
    security/audit_log.cc
    security/secret_file.cc
    security/tls.cc
    security/tokens.cc
    service/admission.cc
    service/api.cc
    service/create.cc
    service/parse_guard.cc
    service/tasks.cc
    service/transfer.cc
    service/worker_stream.cc
    session/batch.cc
    session/coordinator_record.cc
    session/directory.cc
    session/dispatcher.cc
    session/environment.cc
    session/housekeeper.cc
    session/open_queries.cc
    session/overview.cc
    session/query_token.cc
    session/registry.cc
    session/residents.cc
    session/session.cc
    session/session_data.cc
    session/session_memory.cc
    session/solver_change.cc
    session/solver_runner.cc
    session/task_board.cc
    session/workers.cc
    store/data_folder.cc
    store/database.cc
    store/export_file.cc
    store/history.cc
    store/journal.cc
    store/ledger.cc
    store/readers.cc
    store/record_types.cc
    store/reserve.cc
    store/schema.cc
    store/spool.cc
    store/sqlite_store.cc
    store/store_file.cc
    store/writer.cc
    util/budget.cc
    util/hash.cc
    util/memory_limit.cc
    util/text.cc
    util/thread_pool.cc
    util/timer.cc
  PUBLIC proxbundle::core proxbundle::server_proto absl::cleanup absl::cord
         absl::flat_hash_map absl::statusor absl::strings Threads::Threads
  PRIVATE OpenSSL::SSL PkgConfig::XXHASH SQLite::SQLite3 spdlog::spdlog)

proxbundle_library(server
  SOURCES
    rpc/blocking_service.cc
    rpc/evaluate_service.cc
    rpc/gate.cc
    rpc/reflection.cc
    rpc/tls_credentials.cc
    server.cc
  PUBLIC proxbundle::sessions
  PRIVATE absl::synchronization spdlog::spdlog)

# Parsing Protobuf's and gRPC's headers takes longer than compiling any one file.
set_target_properties(proxbundle_sessions proxbundle_server PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 24)
