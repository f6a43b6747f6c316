proxbundle_library(client
  SOURCES client.cc connection.cc messages.cc rank.cc transfer.cc work_queue.cc
          worker.cc
  PUBLIC proxbundle::proto absl::status absl::statusor Threads::Threads
  PRIVATE absl::cleanup absl::strings)
