#include "server/store/data_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"

namespace proxbundle::server {

absl::StatusOr<std::unique_ptr<DataFolder>> DataFolder::Lock(
    const std::string& path) {
  namespace fs = std::filesystem;
  std::unique_ptr<DataFolder> folder(new DataFolder);
  std::error_code error;
  const auto keep_errno = [&] { error.assign(errno, std::generic_category()); };
  if (path.empty()) {
    folder->path_ = fs::temp_directory_path(error) / "proxbundle-XXXXXX";
    folder->temporary_ = !error && mkdtemp(folder->path_.data()) != nullptr;
    if (!error && !folder->temporary_) keep_errno();
  } else {
    folder->path_ = fs::absolute(path, error);
    if (!error && fs::create_directories(folder->path_, error)) {
      fs::permissions(folder->path_, fs::perms::owner_all, error);
    }
  }
  if (!error) {
    // The kernel drops this lock however the process ends.
    folder->lock_ = open((folder->path_ + "/proxbundle.lock").c_str(),
                         O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (folder->lock_ < 0 || flock(folder->lock_, LOCK_EX | LOCK_NB) != 0) {
      keep_errno();
    }
  }
  if (!error) return folder;
  return absl::FailedPreconditionError(absl::StrCat(
      "cannot use the data folder ", folder->path_, ": ",
      error == std::errc::operation_would_block ? "another server is using it"
                                                : error.message()));
}

void DataFolder::Unlink() {
  if (!temporary_ || std::exchange(unlinked_, true)) return;
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
  path_ = std::filesystem::path(path_).parent_path();
}

DataFolder::~DataFolder() {
  Unlink();
  if (lock_ >= 0) close(lock_);
}

}  // namespace proxbundle::server
