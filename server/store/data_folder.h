#ifndef PROXBUNDLE_SERVER_STORE_DATA_FOLDER_H_
#define PROXBUNDLE_SERVER_STORE_DATA_FOLDER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace proxbundle::server {

// A folder that this process alone uses, for as long as the object lives.
class DataFolder {
 public:
  // Makes the folder if need be. An empty path makes a temporary one, which the
  // destructor removes.
  static absl::StatusOr<std::unique_ptr<DataFolder>> Lock(
      const std::string& path);

  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;
  ~DataFolder();

  // Removes a temporary folder now. Files that are open live on without names,
  // and the kernel frees them however the process ends.
  void Unlink();

  // Absolute. After Unlink, the folder that held it.
  const std::string& path() const { return path_; }
  bool temporary() const { return temporary_; }

 private:
  DataFolder() = default;

  std::string path_;
  bool temporary_ = false;
  bool unlinked_ = false;
  int lock_ = -1;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_DATA_FOLDER_H_
