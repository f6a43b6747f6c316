#include "server/security/audit_log.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

std::string Who(const Caller& caller) {
  if (caller.name.empty())
    return caller.peer.empty() ? "a local caller" : caller.peer;
  return absl::StrCat(Quote(caller.name), caller.peer.empty() ? "" : " at ",
                      caller.peer);
}

// Clients look for a session before they create it, so NOT_FOUND is none.
bool IsRefusal(const absl::Status& status) {
  return absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status) ||
         absl::IsResourceExhausted(status) || absl::IsInvalidArgument(status) ||
         absl::IsAlreadyExists(status) || absl::IsFailedPrecondition(status);
}

}  // namespace

bool LineLimiter::Admit(Time now) {
  const MutexLock lock(mutex_);
  if (now > filled_) {
    lines_ = std::min(burst_, lines_ + per_second_ * ToSeconds(now - filled_));
    filled_ = now;
  }
  const bool admitted = lines_ >= 1;
  lines_ -= admitted;
  left_out_ += !admitted;
  return admitted;
}

int64_t LineLimiter::TakeLeftOut() {
  const MutexLock lock(mutex_);
  return std::exchange(left_out_, 0);
}

void AuditLog::Created(const std::string& id, const Caller& caller) {
  if (creations_.Admit(Clock::now()))
    spdlog::info("session {} was added by {}", id, Who(caller));
}

void AuditLog::Deleted(const std::string& id, const Caller& caller) {
  if (deletions_.Admit(Clock::now()))
    spdlog::info("session {} was deleted by {}", id, Who(caller));
}

void AuditLog::Refused(const std::string& what, const Caller& caller,
                       const absl::Status& status) {
  LineLimiter& limiter =
      absl::IsUnauthenticated(status) ? strangers_ : refusals_;
  if (!IsRefusal(status) || !limiter.Admit(Clock::now())) return;
  spdlog::warn("refused {} from {}: {}: {}", what, Who(caller),
               absl::StatusCodeToString(status.code()),
               Abridge(std::string{status.message()}, 500));
}

void AuditLog::ReportLeftOut() {
  const int64_t creations = creations_.TakeLeftOut();
  const int64_t deletions = deletions_.TakeLeftOut();
  const int64_t refusals = strangers_.TakeLeftOut() + refusals_.TakeLeftOut();
  if (creations + deletions + refusals == 0) return;
  spdlog::log(refusals > 0 ? spdlog::level::warn : spdlog::level::info,
              "left out of the log: {} creations, {} deletions and {} refusals",
              creations, deletions, refusals);
}

}  // namespace proxbundle::server
