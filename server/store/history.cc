#include "server/store/history.h"

#include <algorithm>

#include "base/status_macros.h"
#include "server/convert.h"
#include "server/store/record_types.h"
#include "server/store/records.pb.h"
#include "server/util/hash.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

absl::StatusOr<stored::Points> ReadStoredPoints(Store& store,
                                                SessionKey session,
                                                int64_t round) {
  stored::Points points;
  RETURN_IF_ERROR(store.Scan(session, {{Kind::kPoints, round, round}},
                             [&](Kind, int64_t, std::string_view data) {
                               return ParseRecord(data, points);
                             }));
  if (points.iterate().empty()) {
    // Points are dropped from the first round on, so a gap is damage.
    RETURN_IF_ERROR(store.Scan(session, {{Kind::kPoints, 0, round}},
                               [&](Kind, int64_t, std::string_view) {
                                 return Damaged("the points of round ", round,
                                                " are missing");
                               }));
  }
  if (points.center().empty() && points.center_round() == 0) {
    *points.mutable_center() = points.iterate();
  }
  return points;
}

}  // namespace

void HistoryWriter::Append(const v1::RoundReport& report,
                           absl::Span<const double> iterate,
                           absl::Span<const double> center,
                           Transaction& transaction) {
  stored::Points points;
  Fill(iterate, points.mutable_iterate());
  const uint64_t checksum =
      Checksum({reinterpret_cast<const char*>(center.data()),
                center.size() * sizeof(double)});
  if (max_iterates_ > 0 && report.round() > max_iterates_) {
    transaction.erase.push_back(
        {Kind::kPoints, 0, report.round() - max_iterates_});
  }
  // A round must not refer to one that is dropped before it.
  if (max_iterates_ == 0 && center_round_ != 0 &&
      checksum == center_checksum_) {
    points.set_center_round(center_round_);
  } else {
    if (center != iterate) Fill(center, points.mutable_center());
    center_round_ = report.round();
    center_checksum_ = checksum;
  }
  transaction.put.push_back(
      {Kind::kReport, report.round(), report.SerializeAsString()});
  transaction.put.push_back(
      {Kind::kPoints, report.round(), points.SerializeAsString()});
}

absl::StatusOr<std::vector<v1::RoundReport>> ReadReports(Store& store,
                                                         SessionKey session,
                                                         int64_t first,
                                                         int64_t last) {
  std::vector<v1::RoundReport> reports;
  RETURN_IF_ERROR(store.Scan(session, {{Kind::kReport, first, last}},
                             [&](Kind, int64_t, std::string_view data) {
                               return ParseRecord(data, reports.emplace_back());
                             }));
  return reports;
}

absl::Status ReadPoints(Store& store, SessionKey session,
                        v1::RoundReport& report) {
  ASSIGN_OR_RETURN(stored::Points points,
                   ReadStoredPoints(store, session, report.round()));
  report.mutable_iterate()->Swap(points.mutable_iterate());
  if (points.center_round() != 0) {
    ASSIGN_OR_RETURN(points,
                     ReadStoredPoints(store, session, points.center_round()));
  }
  report.mutable_center()->Swap(points.mutable_center());
  return absl::OkStatus();
}

}  // namespace proxbundle::server
