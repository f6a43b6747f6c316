#ifndef PROXBUNDLE_SERVER_STORE_SPOOL_H_
#define PROXBUNDLE_SERVER_STORE_SPOOL_H_

#include <cstdio>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace proxbundle::server {

using ByteSink = std::function<absl::Status(std::string_view)>;

// A scratch file. Copies go through one so that a slow client keeps no
// transaction open.
class Spool {
 public:
  static absl::StatusOr<std::unique_ptr<Spool>> Create(
      const std::string& directory);
  // Removes the files that a killed server left behind.
  static void RemoveStale(const std::string& directory);

  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  const std::string& path() const { return path_; }
  // Takes the file's name away, so that not even a kill leaves it behind.
  void Unlink();

  absl::Status Append(std::string_view bytes);
  // Passes on the whole file, a megabyte at a time.
  absl::Status Send(const ByteSink& sink);

 private:
  Spool(std::string path, FILE* file) : path_(std::move(path)), file_(file) {}

  std::string path_;
  FILE* const file_;
};

// Whether errno says that a file cannot grow.
bool IsOutOfSpace(int error_number);
absl::Status DiskFull();

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_SPOOL_H_
