#ifndef PROXBUNDLE_SERVER_CONVERT_H_
#define PROXBUNDLE_SERVER_CONVERT_H_

// Between the API's messages and the core's types. Nothing here checks values:
// the core's Validate functions do.

#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/core/options.h"
#include "proxbundle/core/oracle.h"
#include "proxbundle/core/problem.h"
#include "proxbundle/core/result.h"
#include "proxbundle/v1/session.pb.h"

namespace proxbundle::server {

// An index beyond int32 becomes negative, which the core refuses.
template <typename To, typename From>
std::vector<To> ToVector(const google::protobuf::RepeatedField<From>& field) {
  return {field.data(), field.data() + field.size()};
}

template <typename Values, typename To>
void Fill(const Values& values, google::protobuf::RepeatedField<To>* field) {
  field->Assign(values.begin(), values.end());
}

core::Vector FromProto(const v1::Vector& vector);
core::Answer FromProto(const v1::Answer& answer);
core::Limits FromProto(const v1::Limits& limits);
core::NewVariables FromProto(const v1::NewVariables& variables);
// These refuse enum values that this release does not know.
absl::StatusOr<core::Problem> FromProto(const v1::Problem& problem);
absl::StatusOr<core::Options> FromProto(const v1::Options& options);

void FillVector(const core::Vector& vector, v1::Vector* proto);
v1::Problem ToProto(const core::Problem& problem);
v1::RoundReport ToProto(const core::RoundReport& report);
v1::Result ToProto(const core::Result& result);

// Each pair of enums shares its numbers.
inline v1::Step ToProto(core::Step step) { return static_cast<v1::Step>(step); }
inline v1::Status ToProto(core::Status status) {
  return static_cast<v1::Status>(status);
}

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_CONVERT_H_
