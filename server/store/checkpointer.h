#ifndef PROXBUNDLE_SERVER_STORE_CHECKPOINTER_H_
#define PROXBUNDLE_SERVER_STORE_CHECKPOINTER_H_

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "server/store/database.h"

namespace proxbundle::server {

// Copies the write-ahead log into the database on a thread of its own. SQLite
// would do it inside a commit, where a round would wait for the disk.
class Checkpointer {
 public:
  // Whoever writes to `writer` holds `writer_mutex`. `own` is a second
  // connection.
  Checkpointer(Database& writer, std::mutex& writer_mutex,
               std::unique_ptr<Database> own);
  ~Checkpointer();

 private:
  void OnCommit(int log_pages);
  // Returns the pages in the log.
  int Copy();
  void Work();

  Database& writer_;
  std::mutex& writer_mutex_;
  const std::unique_ptr<Database> own_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool due_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_CHECKPOINTER_H_
