// Between the oracle's plain structs and the wire.

#ifndef PROXBUNDLE_CLIENT_CPP_MESSAGES_H_
#define PROXBUNDLE_CLIENT_CPP_MESSAGES_H_

#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/client/oracle.h"
#include "proxbundle/v1/oracle.pb.h"

namespace proxbundle::client {

// One query per component. Their points refer to `query`.
absl::StatusOr<std::vector<Query>> SplitQuery(const v1::Query& query);

// Calls the oracle, with an exception made a status.
absl::StatusOr<v1::Answer> CallOracle(const Oracle& oracle, const Query& query);

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_CLIENT_CPP_MESSAGES_H_
