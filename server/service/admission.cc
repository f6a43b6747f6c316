#include "server/service/admission.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "base/status_macros.h"
#include "server/session/session_data.h"
#include "server/util/hash.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {
namespace {

constexpr size_t kMaxIdLength = 128;
constexpr size_t kMaxFingerprintBytes = 256;
constexpr int kMaxLabels = 64;
constexpr size_t kMaxLabelBytes = 16 << 10;

absl::Status CheckScheduling(const v1::Scheduling& scheduling,
                             v1::Method method) {
  const double lease = scheduling.lease_seconds();
  if (scheduling.has_lease_seconds() && !(std::isfinite(lease) && lease > 0)) {
    return Invalid("scheduling.lease_seconds is ", lease,
                   "; it must be positive and finite");
  }
  if (scheduling.asynchronous() && method != v1::METHOD_UNSPECIFIED &&
      method != v1::METHOD_AUTO) {
    return Invalid("scheduling.asynchronous needs METHOD_AUTO, and method is ",
                   v1::Method_Name(method));
  }
  return absl::OkStatus();
}

absl::Status CheckLabels(const v1::Session& session) {
  size_t bytes = 0;
  for (const auto& [name, value] : session.labels()) {
    bytes += name.size() + value.size();
  }
  if (session.labels_size() <= kMaxLabels && bytes <= kMaxLabelBytes) {
    return absl::OkStatus();
  }
  return Invalid("labels has ", session.labels_size(), " entries of ", bytes,
                 " bytes in all; the most is ", kMaxLabels, " entries and ",
                 kMaxLabelBytes, " bytes");
}

}  // namespace

absl::Status CheckSessionId(const std::string& id) {
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-';
  };
  if (!id.empty() && id.size() <= kMaxIdLength &&
      std::ranges::all_of(id, allowed)) {
    return absl::OkStatus();
  }
  return Invalid("session_id is ", Quote(id), "; it must be 1 to ",
                 kMaxIdLength, " letters, digits, '.', '_' and '-'");
}

absl::Status CheckDimension(int dimension, const ResourceLimits& limits) {
  if (dimension <= limits.max_dimension) return absl::OkStatus();
  return Invalid("dimension is ", dimension, "; the server's max_dimension is ",
                 limits.max_dimension);
}

absl::StatusOr<stored::Settings> NewSettings(const v1::Session& session,
                                             const ResourceLimits& limits) {
  const int most = std::min(limits.max_components, kMaxComponents - 1);
  if (session.component_count() > most) {
    return Invalid("components has ", session.component_count(),
                   " entries; the server's max_components is ", most);
  }
  RETURN_IF_ERROR(
      CheckScheduling(session.scheduling(), session.options().method()));
  RETURN_IF_ERROR(CheckLabels(session));
  if (session.oracle_fingerprint().size() > kMaxFingerprintBytes) {
    return Invalid("oracle_fingerprint has ",
                   session.oracle_fingerprint().size(), " bytes; the most is ",
                   kMaxFingerprintBytes);
  }
  stored::Settings settings;
  v1::Session& kept = *settings.mutable_session();
  *kept.mutable_options() = session.options();
  *kept.mutable_scheduling() = session.scheduling();
  *kept.mutable_labels() = session.labels();
  *kept.mutable_create_time() = session.create_time();
  kept.set_oracle_fingerprint(session.oracle_fingerprint());
  kept.set_component_count(session.component_count());
  kept.DiscardUnknownFields();
  settings.set_token_key(RandomBytes(16));
  return settings;
}

}  // namespace proxbundle::server
