#include "proxbundle/core/solver.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "core/engine.h"
#include "core/model/cut.h"
#include "core/validation/checks.h"

namespace proxbundle::core {
namespace {

absl::Status ValidateSetup(const Problem& problem, const Options& options,
                           const Limits& limits,
                           const std::vector<SharedCut>& cuts) {
  RETURN_IF_ERROR(ValidateProblem(problem));
  RETURN_IF_ERROR(ValidateOptions(problem, options));
  RETURN_IF_ERROR(ValidateLimits(limits));
  for (const SharedCut& cut : cuts) {
    if (cut == nullptr) return absl::InvalidArgumentError("a cut is null");
    RETURN_IF_ERROR(ValidateCut(problem, *cut));
  }
  return absl::OkStatus();
}

absl::Status ValidateAnswers(const Problem& problem,
                             const std::vector<Answer>& answers) {
  std::vector<int32_t> components;
  components.reserve(answers.size());
  for (const Answer& answer : answers) {
    RETURN_IF_ERROR(ValidateAnswer(problem, answer));
    components.push_back(answer.component);
  }
  return CheckIndices("the components of the answers", components,
                      std::ssize(problem.components));
}

}  // namespace

struct Solver::Impl {
  Impl(Problem problem, const Options& options, const Limits& limits)
      : engine(std::move(problem), options, limits) {}

  Engine engine;
};

Solver::Solver(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

absl::StatusOr<Solver> Solver::Create(Problem problem, const Options& options,
                                      const Limits& limits,
                                      const std::vector<SharedCut>& warm_cuts,
                                      std::function<bool()> interrupt) {
  RETURN_IF_ERROR(ValidateSetup(problem, options, limits, warm_cuts));
  auto impl = std::make_unique<Impl>(std::move(problem), options, limits);
  impl->engine.SetInterrupt(std::move(interrupt));
  impl->engine.Begin(warm_cuts);
  impl->engine.SetInterrupt({});
  return Solver(std::move(impl));
}

absl::StatusOr<Solver> Solver::Restore(Problem problem, const Options& options,
                                       const Limits& limits, State state) {
  if (const absl::Status status =
          ValidateSetup(problem, options, limits, state.cuts);
      !status.ok()) {
    return absl::DataLossError(
        absl::StrFormat("the saved state is malformed: %s", status.message()));
  }
  int64_t last_id = 0;
  for (const SharedCut& cut : state.cuts) {
    if (cut->id <= std::exchange(last_id, cut->id)) {
      return absl::DataLossError("the saved cuts' ids do not increase");
    }
  }
  auto impl = std::make_unique<Impl>(std::move(problem), options, limits);
  RETURN_IF_ERROR(impl->engine.Load(std::move(state)));
  return Solver(std::move(impl));
}

const Query& Solver::Ask() const { return impl_->engine.query(); }

absl::StatusOr<RoundReport> Solver::Tell(std::vector<Answer> answers,
                                         double elapsed_seconds) {
  if (status() != Status::kRunning) {
    return absl::FailedPreconditionError("the solver has stopped: " +
                                         message());
  }
  RETURN_IF_ERROR(ValidateAnswers(problem(), answers));
  const size_t needed =
      Ask().coverage == Coverage::kAllNow ? problem().components.size() : 1;
  if (answers.size() < needed) {
    return BrokenRule("the number of answers", answers.size(),
                      absl::StrFormat("at least %d in this round", needed));
  }
  return impl_->engine.Tell(std::move(answers), elapsed_seconds);
}

absl::Status Solver::TellLate(const Query& query, std::vector<Answer> answers) {
  if (query.round < 1 || query.round >= Ask().round) {
    return BrokenRule("the query's round", static_cast<double>(query.round),
                      absl::StrFormat("in [1, %d)", Ask().round));
  }
  RETURN_IF_ERROR(CheckLength("the query's point", query.point.size(),
                              problem().dimension));
  RETURN_IF_ERROR(CheckFinite("the query's point", query.point));
  RETURN_IF_ERROR(ValidateAnswers(problem(), answers));
  impl_->engine.TellLate(query, std::move(answers));
  return absl::OkStatus();
}

absl::Status Solver::SetLimits(const Limits& limits, double elapsed_seconds) {
  RETURN_IF_ERROR(ValidateLimits(limits));
  impl_->engine.SetLimits(limits, elapsed_seconds);
  return absl::OkStatus();
}

void Solver::CheckTime(double elapsed_seconds) {
  impl_->engine.CheckTime(elapsed_seconds);
}

void Solver::SetInterrupt(std::function<bool()> interrupt) {
  impl_->engine.SetInterrupt(std::move(interrupt));
}

void Solver::Cancel() { impl_->engine.Cancel(); }

absl::Status Solver::AddVariables(const NewVariables& variables) {
  RETURN_IF_ERROR(ValidateNewVariables(problem(), variables));
  RETURN_IF_ERROR(
      ValidateOptions({.lower = variables.lower, .upper = variables.upper},
                      impl_->engine.options()));
  impl_->engine.AddVariables(variables);
  return absl::OkStatus();
}

const Problem& Solver::problem() const { return impl_->engine.problem(); }

Status Solver::status() const { return impl_->engine.stop().status; }

const std::string& Solver::message() const {
  return impl_->engine.stop().message;
}

absl::Span<const double> Solver::center() const {
  return impl_->engine.center();
}

int64_t Solver::bytes() const { return impl_->engine.bytes(); }

Result Solver::GetResult(bool include_columns) const {
  return impl_->engine.GetResult(include_columns);
}

State Solver::Save() const { return impl_->engine.Save(); }

StateChange Solver::TakeChange() { return impl_->engine.TakeChange(); }

}  // namespace proxbundle::core
