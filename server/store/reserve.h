#ifndef PROXBUNDLE_SERVER_STORE_RESERVE_H_
#define PROXBUNDLE_SERVER_STORE_RESERVE_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace proxbundle::server {

// A file that holds disk space back. Deleting from a database has to write
// before it frees anything, and on a full disk this is where it writes.
class Reserve {
 public:
  static absl::StatusOr<std::unique_ptr<Reserve>> Open(
      const std::string& directory);

  Reserve(const Reserve&) = delete;
  Reserve& operator=(const Reserve&) = delete;
  ~Reserve();

  // 16 MiB, or less on a very small disk.
  int64_t size() const { return size_; }
  // Takes as much as it can get, and returns whether that is all of it.
  bool Hold() const;
  void Release() const;
  // What the disk has beside the reserve.
  int64_t FreeBytes() const;

 private:
  explicit Reserve(int file);

  const int file_;
  int64_t size_ = 16 << 20;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_RESERVE_H_
