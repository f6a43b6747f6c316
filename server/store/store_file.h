#ifndef PROXBUNDLE_SERVER_STORE_STORE_FILE_H_
#define PROXBUNDLE_SERVER_STORE_STORE_FILE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/data_folder.h"
#include "server/store/database.h"

namespace proxbundle::server {

std::string StorePath(const DataFolder& folder);

// Opens the folder's database for writing, at the newest schema. It makes one
// only where there is no trace of another: a file that is empty is a restore
// gone wrong.
absl::StatusOr<std::unique_ptr<Database>> OpenStoreFile(
    const DataFolder& folder, bool sync_on_commit);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_STORE_FILE_H_
