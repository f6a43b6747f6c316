#ifndef PROXBUNDLE_SERVER_STORE_SCHEMA_H_
#define PROXBUNDLE_SERVER_STORE_SCHEMA_H_

#include <vector>

#include "absl/status/status.h"
#include "server/store/database.h"

namespace proxbundle::server {

// Script i takes the schema from version i to i + 1. A released one never
// changes.
const std::vector<const char*>& Migrations();

// Runs the scripts that the database lacks, all or none. A newer schema or
// another program's database is FAILED_PRECONDITION, and is not written to.
absl::Status Migrate(Database& database,
                     const std::vector<const char*>& migrations = Migrations());

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_SCHEMA_H_
