#include "server/store/reserve.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "server/store/spool.h"

namespace proxbundle::server {

absl::StatusOr<std::unique_ptr<Reserve>> Reserve::Open(
    const std::string& directory) {
  const int file = open((directory + "/proxbundle.reserve").c_str(),
                        O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (file < 0)
    return absl::FailedPreconditionError(
        std::generic_category().message(errno));
  return std::unique_ptr<Reserve>(new Reserve(file));
}

Reserve::Reserve(int file) : file_(file) {
  if (struct statvfs disk{}; fstatvfs(file_, &disk) == 0 && disk.f_blocks > 0) {
    size_ = std::min<uint64_t>(size_, disk.f_blocks * disk.f_frsize / 4);
  }
  if (rlimit limit{}; getrlimit(RLIMIT_FSIZE, &limit) == 0) {
    size_ = std::min<uint64_t>(size_, limit.rlim_cur);
  }
}

Reserve::~Reserve() { close(file_); }

bool Reserve::Hold() const {
  constexpr int64_t kStepBytes = 1 << 20;
  for (int64_t held = 0; held < size_; held += kStepBytes) {
    // A file system that cannot allocate ahead goes without a reserve.
    if (IsOutOfSpace(
            posix_fallocate(file_, held, std::min(kStepBytes, size_ - held))))
      return false;
  }
  return true;
}

void Reserve::Release() const {
  // The write that follows reports a failure.
  [[maybe_unused]] const int outcome = ftruncate(file_, 0);
}

int64_t Reserve::FreeBytes() const {
  // Some file systems give no figures.
  constexpr int64_t kPlenty = int64_t{1} << 60;
  struct statvfs disk {};
  if (fstatvfs(file_, &disk) != 0 || disk.f_blocks == 0) return kPlenty;
  // Root may use the blocks that the file system keeps back.
  static const bool root = geteuid() == 0;
  return (root ? disk.f_bfree : disk.f_bavail) * disk.f_frsize;
}

}  // namespace proxbundle::server
