proxbundle_test(client_test
  SOURCES
    cpp/client_test.cc
    cpp/messages_test.cc
    cpp/rank_test.cc
    cpp/transfer_test.cc
    cpp/work_queue_test.cc
    cpp/worker_test.cc
  LIBRARIES proxbundle::client absl::strings)

add_subdirectory(decomposition)
