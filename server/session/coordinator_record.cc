#include "server/session/coordinator_record.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/status_macros.h"
#include "server/store/record_types.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {

absl::Status CheckCoordinatorRecord(const v1::CoordinatorRecord& record) {
  constexpr size_t kMaxStatusLength = 32;
  constexpr size_t kMaxMessageBytes = 4096;
  constexpr int kMaxMoments = 256;
  const auto allowed = [](char c) {
    return absl::ascii_islower(c) || absl::ascii_isdigit(c) || c == '_';
  };
  if (record.revision() < 0 || record.revision() > int64_t{1} << 62) {
    return Invalid("record.revision is ", record.revision(),
                   ", which no record has");
  }
  if (record.status().size() > kMaxStatusLength ||
      !std::ranges::all_of(record.status(), allowed)) {
    return Invalid("record.status is ", Quote(record.status()),
                   "; it must be up to ", kMaxStatusLength,
                   " lower-case letters, digits and '_'");
  }
  if (record.message().size() > kMaxMessageBytes) {
    return Invalid("record.message has ", record.message().size(),
                   " bytes; the most is ", kMaxMessageBytes);
  }
  if (std::isnan(record.bound())) return Invalid("record.bound is nan");
  if (!std::isfinite(record.incumbent_value())) {
    return Invalid("record.incumbent_value is ", record.incumbent_value(),
                   "; it must be finite");
  }
  if (record.progress_size() > kMaxMoments) {
    return Invalid("record.progress has ", record.progress_size(),
                   " entries; the most is ", kMaxMoments);
  }
  for (const v1::SearchProgress& moment : record.progress()) {
    if (!std::isfinite(moment.seconds()) || !std::isfinite(moment.bound()) ||
        !std::isfinite(moment.incumbent_value())) {
      return Invalid("record.progress has a number that is not finite");
    }
  }
  return absl::OkStatus();
}

void SetGap(const v1::Session& session, v1::CoordinatorRecord& record) {
  record.clear_gap();
  if (!record.has_incumbent_value()) return;
  if (!record.has_bound() && !session.has_best_value()) return;
  const double bound =
      record.has_bound() ? record.bound() : session.best_value();
  const double gap = std::abs(record.incumbent_value() - bound) /
                     (1 + std::abs(record.incumbent_value()));
  if (std::isfinite(gap)) record.set_gap(gap);
}

void ShowCoordinatorRecord(const v1::CoordinatorRecord& head,
                           v1::Session& session) {
  if (head.revision() == 0) return;
  *session.mutable_coordinator() = head;
  SetGap(session, *session.mutable_coordinator());
}

CoordinatorRecordKeeper::CoordinatorRecordKeeper(Store& store, SessionKey key,
                                                 v1::CoordinatorRecord head)
    : store_(store), key_(key), head_(std::move(head)) {}

v1::CoordinatorRecord CoordinatorRecordKeeper::head() const {
  const MutexLock lock(mutex_);
  return head_;
}

absl::StatusOr<v1::CoordinatorRecord> CoordinatorRecordKeeper::Get(
    bool include_data) const {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(close_reason_);
  v1::CoordinatorRecord record = head_;
  if (!include_data) return record;
  v1::CoordinatorRecord part;
  RETURN_IF_ERROR(store_.Scan(
      key_, {{Kind::kCoordinator, kCoordinatorData, kCoordinatorData}},
      [&](Kind, int64_t, std::string_view data) {
        return ParseRecord(data, part);
      }));
  if (part.has_data()) record.mutable_data()->swap(*part.mutable_data());
  return record;
}

absl::StatusOr<v1::CoordinatorRecord> CoordinatorRecordKeeper::Replace(
    v1::CoordinatorRecord record) {
  RETURN_IF_ERROR(CheckCoordinatorRecord(record));
  Transaction transaction = {.touch = true};
  if (record.has_data()) {
    v1::CoordinatorRecord part;
    part.mutable_data()->swap(*record.mutable_data());
    transaction.put.push_back(
        {Kind::kCoordinator, kCoordinatorData, part.SerializeAsString()});
  }
  record.clear_data();
  record.clear_gap();
  record.DiscardUnknownFields();

  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(close_reason_);
  if (record.revision() != head_.revision()) {
    return absl::AbortedError(absl::StrCat(
        "record.revision is ", record.revision(), ", but the record is at ",
        head_.revision(), "; read it again"));
  }
  record.set_revision(record.revision() + 1);
  transaction.put.push_back(
      {Kind::kCoordinator, kCoordinatorHead, record.SerializeAsString()});
  RETURN_IF_ERROR(store_.Commit(key_, transaction));
  return head_ = std::move(record);
}

absl::Status CoordinatorRecordKeeper::EndTasks(bool sets_status) {
  while (true) {
    v1::CoordinatorRecord record = head();
    if (!record.posts_tasks()) return absl::OkStatus();
    record.clear_posts_tasks();
    if (sets_status) {
      record.set_status("cancelled");
      record.set_message("the search was cancelled");
    }
    absl::Status status = Replace(std::move(record)).status();
    if (!absl::IsAborted(status)) return status;
  }
}

void CoordinatorRecordKeeper::Close(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  close_reason_.Update(reason);
}

}  // namespace proxbundle::server
