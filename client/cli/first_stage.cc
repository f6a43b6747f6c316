#include "client/cli/first_stage.h"

#include <algorithm>
#include <iostream>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "client/cli/block_models.h"
#include "client/cli/model_session.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/verdict.h"
#include "client/decomposition/first_stage/prices.h"
#include "client/decomposition/formats/model_files.h"

namespace proxbundle::cli {
namespace {

// A fresh sample is as large as the one that was solved, and at least this.
constexpr int64_t kSmallestFreshSample = 1000;

void Become(LoadedModel other, LoadedModel& model) {
  other.sampled = model.sampled;
  other.sample_size = model.sample_size;
  model = std::move(other);
}

// A session's id has the fingerprint, which takes the scenario form to know. So
// that is built only if the store has a session of this file in that form.
absl::Status AdoptFormOfStore(const client::Client& client,
                              const std::string& path, LoadedModel& model) {
  ASSIGN_OR_RETURN(const std::vector<v1::Session> sessions,
                   client.ListSessions());
  const std::string own_id = SessionIdFor(path, model.dual->Fingerprint());
  const std::string stem = own_id.substr(0, own_id.rfind('-') + 1);
  std::vector<std::string> candidates;
  for (const v1::Session& session : sessions) {
    if (session.id() == own_id) return absl::OkStatus();
    if (absl::StartsWith(session.id(), stem) &&
        !lagrangian::FixesFirstStage(session)) {
      candidates.push_back(session.id());
    }
  }
  if (candidates.empty()) return absl::OkStatus();
  absl::StatusOr<LoadedModel> other = model.in_scenario_form();
  if (other.ok() &&
      std::ranges::count(candidates,
                         SessionIdFor(path, other->dual->Fingerprint()))) {
    Become(*std::move(other), model);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status AdoptFormOfSession(const client::Client& client,
                                const Arguments& arguments, bool owns_store,
                                LoadedModel& model) {
  if (!model.in_scenario_form) return absl::OkStatus();
  const v1::CreateSessionRequest& request = arguments.create;
  for (const std::string& id :
       {request.session_id(), request.warm_start_session_id()}) {
    if (id.empty()) continue;
    const absl::StatusOr<v1::Session> session = client.GetSession(id);
    // Opening the session reports any failure.
    if (!session.ok()) continue;
    if (lagrangian::FixesFirstStage(*session)) return absl::OkStatus();
    if (absl::StatusOr<LoadedModel> other = model.in_scenario_form();
        other.ok()) {
      Become(*std::move(other), model);
    }
    return absl::OkStatus();
  }
  return owns_store && request.session_id().empty()
             ? AdoptFormOfStore(client, arguments.model.path, model)
             : absl::OkStatus();
}

absl::Status WriteFirstStageFiles(const ModelOptions& options,
                                  const lagrangian::FirstStageModel& model,
                                  const lagrangian::FirstStageEnd& end) {
  const lagrangian::Verdict& verdict = end.run.verdict;
  absl::Status status;
  if (IsDue(options.solution, verdict.incumbent.has_value(), "incumbent")) {
    if (absl::IsDeadlineExceeded(end.unwritten)) {
      std::cerr << options.solution << " lacks the incumbent: the time is up\n";
    } else {
      status = end.unwritten;
    }
  }
  const lagrangian::BoundProof& proof = end.bracket.proof;
  if (!IsDue(options.multipliers, verdict.bound && !proof.slopes.empty(),
             "bound")) {
    return status;
  }
  const auto prices =
      lagrangian::PricesOf(model.groups(), proof, options.workers, {});
  if (IsDue(options.multipliers, prices.has_value(), "prices for its bound")) {
    const double sign = model.program().sign();
    const double bound =
        std::min(proof.bound, sign * verdict.bound.value_or(0));
    status.Update(lagrangian::WriteValues(options.multipliers, "bound",
                                          sign * bound, *prices));
  }
  return status;
}

absl::StatusOr<lagrangian::Estimate> EstimateOnFreshSample(
    const ModelOptions& options, const LoadedModel& model,
    std::span<const double> solution, const lagrangian::Deadline& deadline) {
  const lagrangian::RandomProgram& random = *model.sampled;
  if (solution.empty() || random.stages.last() > 1) {
    return lagrangian::Estimate();
  }
  lagrangian::Sample sample = SampleOf(options).value_or(lagrangian::Sample());
  const int64_t solved = sample.size;
  sample.size = std::max(solved, kSmallestFreshSample);
  sample.stream = 1;
  absl::StatusOr<lagrangian::StochasticProgram> fresh = random.Draw(sample);
  if (!fresh.ok()) {
    sample.size = solved;
    ASSIGN_OR_RETURN(fresh, random.Draw(sample));
  }
  return lagrangian::EstimateObjective(
      *fresh, solution.first(std::ranges::count(random.stages.columns, 0)),
      options.workers, deadline);
}

}  // namespace proxbundle::cli
