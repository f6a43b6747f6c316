// The public Solve and Serve.

#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/run.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/dual/validate.h"
#include "client/decomposition/model/number_digest.h"
#include "proxbundle/lagrangian/coordinator.h"

namespace proxbundle::lagrangian {
namespace {

// The entries' order does not matter.
template <typename Columns>
void AddColumnsTo(NumberDigest& digest, const Columns& columns) {
  digest.Add(columns.costs.size());
  for (const double cost : columns.costs) digest.Add(cost);
  std::map<std::pair<int, int>, double> sums;
  for (const LinkingEntry& entry : columns.entries) {
    sums[{entry.row, entry.column}] += entry.value;
  }
  std::erase_if(sums, [](const auto& sum) { return sum.second == 0; });
  digest.Add(sums.size());
  for (const auto& [place, value] : sums) {
    digest.Add(place.first);
    digest.Add(place.second);
    digest.Add(value);
  }
}

// A decomposition whose blocks the user solves.
class UserModel final : public DualModel {
 public:
  UserModel(const Decomposition& decomposition, const Dual& dual,
            std::vector<double> start = {})
      : decomposition_(decomposition), dual_(dual), start_(std::move(start)) {}

  std::string Description() const override {
    return absl::StrCat(decomposition_.blocks.size(), " blocks, ",
                        decomposition_.rows.size(), " linking rows");
  }
  bool maximizes() const override { return decomposition_.maximize; }

  uint64_t Fingerprint() const override {
    NumberDigest digest;
    digest.Add(decomposition_.maximize);
    digest.Add(decomposition_.constant);
    digest.Add(decomposition_.rows.size());
    for (const LinkingRow& row : decomposition_.rows) {
      digest.Add(row.lower);
      digest.Add(row.upper);
    }
    digest.Add(decomposition_.blocks.size());
    for (const Block& block : decomposition_.blocks) {
      digest.Add(block.copies);
      AddColumnsTo(digest, block);
    }
    AddColumnsTo(digest, decomposition_.columns);
    for (const double bound : decomposition_.columns.lower) digest.Add(bound);
    for (const double bound : decomposition_.columns.upper) digest.Add(bound);
    for (const unsigned char byte : decomposition_.fingerprint)
      digest.Add(byte);
    return digest.value();
  }

  v1::Problem DualProblem() const override { return dual_.Problem(); }
  std::vector<double> Start(const Deadline& /*deadline*/) const override {
    return start_.empty() ? start_ : dual_.ToPoint(start_);
  }
  absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) const override {
    return dual_.Evaluate(query);
  }

 private:
  const Decomposition& decomposition_;
  const Dual& dual_;
  const std::vector<double> start_;
};

}  // namespace

absl::StatusOr<Result> Solve(const client::Client& client,
                             const Decomposition& decomposition,
                             const SolveOptions& options) {
  const CoordinatorOptions coordinator{.worker = options.worker,
                                       .on_round = options.on_round};
  ASSIGN_OR_RETURN(const Dual dual, Dual::Create(decomposition));
  RETURN_IF_ERROR(ValidateStart(options.start, decomposition.rows.size()));
  UserModel model(decomposition, dual, options.start);
  v1::CreateSessionRequest request;
  request.set_session_id(options.session_id);
  *request.mutable_session()->mutable_options() = options.method;
  *request.mutable_session()->mutable_limits() = options.limits;
  ASSIGN_OR_RETURN(OpenedSession opened, OpenSession(client, request, model));
  if (!opened.created) {
    ASSIGN_OR_RETURN(opened.session, ResumeSession(client, opened.session,
                                                   options.limits, model));
  }
  ASSIGN_OR_RETURN(const RunEnd end,
                   Coordinate(client, opened.session, model, coordinator));
  if (end.verdict.status == v1::STATUS_RUNNING) {
    return absl::CancelledError("the worker was stopped");
  }
  Result result = dual.Interpret(end.result);
  result.status = end.verdict.status;
  result.message = end.verdict.message;
  return result;
}

absl::Status Serve(const client::Client& client,
                   const Decomposition& decomposition,
                   const std::string& session_id,
                   const client::WorkerOptions& options) {
  ASSIGN_OR_RETURN(const Dual dual, Dual::Create(decomposition));
  const UserModel model(decomposition, dual);
  ASSIGN_OR_RETURN(const v1::Session session,
                   FindSession(client, session_id, model));
  return Work(client, session, model, options).status();
}

}  // namespace proxbundle::lagrangian
