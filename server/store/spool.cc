#include "server/store/spool.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include "base/status_macros.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

constexpr char kSpoolPrefix[] = "proxbundle-spool-";

absl::Status SpoolError() {
  const std::string cause = std::generic_category().message(errno);
  return IsOutOfSpace(errno)
             ? Exhausted("the store's disk is full: ", cause)
             : absl::InternalError("a scratch file failed: " + cause);
}

}  // namespace

bool IsOutOfSpace(int error_number) {
  return error_number == ENOSPC || error_number == EDQUOT ||
         error_number == EFBIG;
}

absl::Status DiskFull() {
  return Obstacle(
      "the store's disk is full; free some space or delete sessions");
}

absl::StatusOr<std::unique_ptr<Spool>> Spool::Create(
    const std::string& directory) {
  std::string path = absl::StrCat(directory, "/", kSpoolPrefix, "XXXXXX");
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  FILE* file = descriptor < 0 ? nullptr : fdopen(descriptor, "w+");
  if (file == nullptr) return SpoolError();
  return std::unique_ptr<Spool>(new Spool(std::move(path), file));
}

void Spool::RemoveStale(const std::string& directory) {
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::directory_iterator(directory, ignored)) {
    if (entry.path().filename().string().starts_with(kSpoolPrefix)) {
      std::filesystem::remove(entry.path(), ignored);
    }
  }
}

Spool::~Spool() {
  fclose(file_);
  Unlink();
}

void Spool::Unlink() {
  if (path_.empty()) return;
  // SQLite leaves its journal when a backup into the file fails.
  unlink((path_ + "-journal").c_str());
  unlink(std::exchange(path_, "").c_str());
}

absl::Status Spool::Append(std::string_view bytes) {
  if (fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) {
    return SpoolError();
  }
  return absl::OkStatus();
}

absl::Status Spool::Send(const ByteSink& sink) {
  if (fseek(file_, 0, SEEK_SET) != 0) return SpoolError();
  std::string chunk(1 << 20, '\0');
  while (const size_t size = fread(chunk.data(), 1, chunk.size(), file_)) {
    RETURN_IF_ERROR(sink({chunk.data(), size}));
  }
  return ferror(file_) != 0 ? SpoolError() : absl::OkStatus();
}

}  // namespace proxbundle::server
