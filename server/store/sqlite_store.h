#ifndef PROXBUNDLE_SERVER_STORE_SQLITE_STORE_H_
#define PROXBUNDLE_SERVER_STORE_SQLITE_STORE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/observer.h"
#include "server/store/store.h"

namespace proxbundle::server {

// Opens or makes `directory`/proxbundle.db, or a temporary store if `directory`
// is empty. An error is FAILED_PRECONDITION.
absl::StatusOr<std::unique_ptr<Store>> OpenSqliteStore(
    const std::string& directory, bool sync_on_commit, Observer& observer);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_SQLITE_STORE_H_
