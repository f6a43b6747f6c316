#ifndef PROXBUNDLE_CORE_SOLVER_H_
#define PROXBUNDLE_CORE_SOLVER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "proxbundle/core/options.h"
#include "proxbundle/core/oracle.h"
#include "proxbundle/core/problem.h"
#include "proxbundle/core/result.h"
#include "proxbundle/core/state.h"

namespace proxbundle::core {

// A proximal bundle method as an ask-and-tell state machine:
//
//   absl::StatusOr<Solver> solver = Solver::Create(problem);
//   while (solver->status() == Status::kRunning) {
//     auto report = solver->Tell(Evaluate(solver->Ask().point));
//   }
//   Result result = solver->GetResult();
//
// A call that returns an error changes nothing. One thread at a time may use a
// solver.
class Solver {
 public:
  // `warm_cuts` are State::cuts of a solver with the same components and sense.
  // With empty constraints the new solver has already stopped, as kInfeasible.
  // `interrupt` serves this call alone: see SetInterrupt.
  static absl::StatusOr<Solver> Create(
      Problem problem, const Options& options = {}, const Limits& limits = {},
      const std::vector<SharedCut>& warm_cuts = {},
      std::function<bool()> interrupt = {});

  // Goes on from Save(), given that solver's problem(), options and limits. It
  // solves nothing. A state that does not fit is DATA_LOSS.
  static absl::StatusOr<Solver> Restore(Problem problem, const Options& options,
                                        const Limits& limits, State state);

  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  // The open query. It outlives a stop, and holds again if SetLimits resumes.
  const Query& Ask() const;

  // Ends the open round and chooses the next point. It takes at most one answer
  // per component, in any order; Query::coverage says whether some may be
  // missing. `elapsed_seconds` is the running time so far.
  absl::StatusOr<RoundReport> Tell(std::vector<Answer> answers,
                                   double elapsed_seconds = 0.0);

  // Adds answers that an earlier round went without. The open query stays.
  absl::Status TellLate(const Query& query, std::vector<Answer> answers);

  // Replaces the limits. A solver stopped by a limit, the cutoff, the tolerance
  // or Cancel goes on unless the new limits stop it too.
  absl::Status SetLimits(const Limits& limits, double elapsed_seconds = 0.0);

  // Stops as kTimeLimit if it runs and the time is up, in the middle of a
  // round.
  void CheckTime(double elapsed_seconds);

  // Stops as kCancelled if it runs.
  void Cancel();

  // Long master solves call `interrupt` about every millisecond, on the calling
  // thread. Once it returns true they give up, and the round ends with a query
  // that stays at the center. Nothing is lost but that round.
  //
  // Create, AddVariables and SetLimits may have to project the query onto the
  // constraints. If that is interrupted, stop the solver with CheckTime or
  // Cancel. SetLimits projects again when it resumes.
  void SetInterrupt(std::function<bool()> interrupt);

  // Appends variables to problem() and replaces the open query by one of the
  // same round. Earlier queries can no longer be answered. A converged solver
  // goes on.
  absl::Status AddVariables(const NewVariables& variables);

  const Problem& problem() const;
  Status status() const;
  const std::string& message() const;
  absl::Span<const double> center() const;
  // An estimate of the memory that the solver holds.
  int64_t bytes() const;

  Result GetResult(bool include_columns = false) const;

  State Save() const;

  // What changed since the last call, or since Restore. After Create, the first
  // call returns the whole state.
  StateChange TakeChange();

 private:
  struct Impl;

  explicit Solver(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_SOLVER_H_
