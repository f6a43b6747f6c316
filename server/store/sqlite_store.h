#ifndef PROXBUNDLE_SERVER_STORE_SQLITE_STORE_H_
#define PROXBUNDLE_SERVER_STORE_SQLITE_STORE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "server/options.h"
#include "server/store/store.h"

namespace proxbundle::server {

// Opens or makes proxbundle.db in the options' data_dir, or a temporary store
// if that is empty. An error is FAILED_PRECONDITION.
absl::StatusOr<std::unique_ptr<Store>> OpenSqliteStore(
    const ServerOptions& options);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_SQLITE_STORE_H_
