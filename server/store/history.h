#ifndef PROXBUNDLE_SERVER_STORE_HISTORY_H_
#define PROXBUNDLE_SERVER_STORE_HISTORY_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "proxbundle/v1/session.pb.h"
#include "server/store/store.h"

namespace proxbundle::server {

// Writes each round's report and points. A center that stayed is written once.
class HistoryWriter {
 public:
  // Only the latest `max_iterates` rounds keep their points, unless it is 0.
  explicit HistoryWriter(int64_t max_iterates) : max_iterates_(max_iterates) {}

  void Append(const v1::RoundReport& report, absl::Span<const double> iterate,
              absl::Span<const double> center, Transaction& transaction);

 private:
  const int64_t max_iterates_;
  int64_t center_round_ = 0;
  uint64_t center_checksum_ = 0;
};

// The stored reports of the rounds from `first` to `last`, without points.
absl::StatusOr<std::vector<v1::RoundReport>> ReadReports(Store& store,
                                                         SessionKey session,
                                                         int64_t first,
                                                         int64_t last);

// Adds the iterate and the center of the report's round, unless they were
// dropped.
absl::Status ReadPoints(Store& store, SessionKey session,
                        v1::RoundReport& report);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_HISTORY_H_
