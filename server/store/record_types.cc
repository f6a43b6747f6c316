#include "server/store/record_types.h"

#include "server/store/records.pb.h"
#include "server/util/status.h"

namespace proxbundle::server {

std::unique_ptr<google::protobuf::Message> NewMessage(Kind kind) {
  switch (kind) {
    case Kind::kSettings:
      return std::make_unique<stored::Settings>();
    case Kind::kProgress:
      return std::make_unique<stored::Progress>();
    case Kind::kProblem:
      return std::make_unique<v1::Problem>();
    case Kind::kJournal:
      return std::make_unique<stored::JournalEntry>();
    case Kind::kClosedQuery:
      return std::make_unique<stored::ClosedQuery>();
    case Kind::kAnswers:
      return std::make_unique<v1::AnswerBatch>();
    case Kind::kReport:
      return std::make_unique<v1::RoundReport>();
    case Kind::kPoints:
      return std::make_unique<stored::Points>();
    case Kind::kCoordinator:
      return std::make_unique<v1::CoordinatorRecord>();
  }
  return nullptr;
}

std::vector<Range> EveryRecord() {
  std::vector<Range> ranges;
  for (int kind = 1; NewMessage(static_cast<Kind>(kind)) != nullptr; ++kind) {
    ranges.push_back({static_cast<Kind>(kind)});
  }
  return ranges;
}

absl::Status ParseRecord(std::string_view data,
                         google::protobuf::Message& message) {
  if (message.ParseFromArray(data.data(), data.size())) return absl::OkStatus();
  return Damaged("a ", message.GetTypeName(), " record cannot be parsed");
}

}  // namespace proxbundle::server
