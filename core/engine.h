#ifndef PROXBUNDLE_CORE_ENGINE_H_
#define PROXBUNDLE_CORE_ENGINE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "core/best_point.h"
#include "core/method/lower_model.h"
#include "core/method/method.h"
#include "core/planner.h"
#include "core/stopping/stopping.h"
#include "proxbundle/core/result.h"
#include "proxbundle/core/state.h"

namespace proxbundle::core {

// The loop that all methods share. Solver documents the functions and checks
// their arguments.
class Engine {
 public:
  Engine(Problem problem, const Options& options, const Limits& limits);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  // Exactly one of these follows the constructor.
  void Begin(const std::vector<SharedCut>& warm_cuts);
  absl::Status Load(State state);

  RoundReport Tell(std::vector<Answer> answers, double elapsed_seconds);
  void TellLate(const Query& query, std::vector<Answer> answers);
  void SetLimits(const Limits& limits, double elapsed_seconds);
  void CheckTime(double elapsed_seconds);
  void Cancel();
  void SetInterrupt(std::function<bool()> interrupt);
  void AddVariables(const NewVariables& variables);

  const Problem& problem() const { return problem_; }
  const Options& options() const { return options_; }
  const Query& query() const { return planner_.query(); }
  const Stop& stop() const { return stop_; }
  absl::Span<const double> center() const;
  int64_t bytes() const;
  Result GetResult(bool include_columns) const;
  State Save();
  StateChange TakeChange();

 private:
  void ChooseMethod();
  BundleMethod* started_method() const {
    return started_ ? method_.get() : nullptr;
  }
  const Incumbent& best() const { return best_point_.incumbent(); }

  // Checks the answers and adds them to the bundle. Returns nothing, and stops,
  // if they are invalid.
  std::optional<Evaluation> Take(int64_t round, VectorXd point,
                                 std::vector<Answer> answers,
                                 RoundReport& report);
  void Decide(const Evaluation& evaluation, double best_value_before,
              RoundReport& report);
  // Returns the test that the probe passed, if the center moved there.
  std::optional<Decision> DecideProbe(const Evaluation& evaluation,
                                      double best_value_before);

  double sign() const { return SignOf(problem_.sense); }
  // Goes on with the nonsmooth method, which copes with any condition.
  void LeaveQuasiNewton(const Evaluation& center);
  bool QueryMissesRows() const;
  Statistics Measure(double elapsed_seconds) const;
  void CheckStops(double elapsed_seconds);
  std::optional<Certificate> PublicCertificate(bool with_subgradient) const;
  void Persist(Archive& archive);

  Problem problem_;
  const Options options_;
  LowerModel model_;
  // Which form kAuto takes. A probe can show the quasi-Newton form to be stuck.
  bool quasi_newton_;
  std::unique_ptr<BundleMethod> method_;
  bool started_ = false;

  BestPoint best_point_;
  Stopping stopping_;
  Planner planner_;
  int64_t serious_steps_ = 0;
  Stop stop_;
  // The fields at the last TakeChange.
  FieldMarks marks_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_ENGINE_H_
