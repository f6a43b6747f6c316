// Solution and multiplier files.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_RESULT_FILES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_RESULT_FILES_H_

#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"

namespace proxbundle::lagrangian {

using NamedValues = std::vector<std::pair<std::string, double>>;

// Finds out, before a long run, whether WriteValues will fail. Both give
// INVALID_ARGUMENT with the path and the cause.
absl::Status CheckWritable(const std::string& path);

// Writes "# title = value" and a "name value" line each, with digits enough to
// read back the same numbers. A file that exists is replaced whole or not at
// all.
absl::Status WriteValues(const std::string& path, const std::string& title,
                         double value, const NamedValues& values);

// Replaces the file in one step, as WriteValues does.
absl::Status WriteText(const std::string& path, const std::string& content);

// While it lives, other processes that take it for a file of the same folder
// wait. A file is replaced when it is written, so it cannot hold the lock. A
// file system without locks is no error.
class FolderLock {
 public:
  explicit FolderLock(const std::string& path);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  int folder_;
};

// What WriteValues wrote, or nothing for any other file or for a pipe.
NamedValues ReadValues(const std::string& path);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_RESULT_FILES_H_
