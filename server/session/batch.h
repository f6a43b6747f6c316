#ifndef PROXBUNDLE_SERVER_SESSION_BATCH_H_
#define PROXBUNDLE_SERVER_SESSION_BATCH_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/core/oracle.h"
#include "proxbundle/v1/oracle.pb.h"

namespace proxbundle::server {

struct OracleFailure {
  int component = 0;
  std::string message;
};

// A checked AnswerBatch. It names no component twice.
struct Batch {
  std::vector<core::Answer> answers;
  std::vector<OracleFailure> failures;
};

// An error is INVALID_ARGUMENT and names the field, its value and the rule.
absl::StatusOr<Batch> DecodeBatch(const v1::AnswerBatch& batch,
                                  const core::Problem& problem,
                                  int max_cuts_per_answer);

// Checks a caller's list of components, and sorts it.
absl::StatusOr<std::vector<int>> DecodeComponents(
    const google::protobuf::RepeatedField<uint32_t>& components, int count);

// Asks for `components` of a query, with only the coordinates that they see.
v1::Query EncodeQuery(const core::Query& query, const std::string& token,
                      const core::Problem& problem,
                      const std::vector<int>& components);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_BATCH_H_
