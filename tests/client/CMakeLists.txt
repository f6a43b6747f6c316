find_package(ZLIB REQUIRED)

proxbundle_test(client_test
  SOURCES
    cpp/client_test.cc
    cpp/messages_test.cc
    cpp/rank_test.cc
    cpp/transfer_test.cc
    cpp/work_queue_test.cc
    cpp/worker_test.cc
    orlib/assignment_test.cc
    orlib/knapsack_test.cc
    orlib/set_cover_test.cc
    text/text_file_test.cc
  LIBRARIES proxbundle::client proxbundle::orlib absl::strings ZLIB::ZLIB)

proxbundle_fuzzer(orlib_fuzzer SOURCES orlib/orlib_fuzzer.cc
                  LIBRARIES proxbundle::orlib)
add_subdirectory(lagrangian)
