#ifndef PROXBUNDLE_CORE_ENGINE_H_
#define PROXBUNDLE_CORE_ENGINE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "core/method/incumbent.h"
#include "core/method/lower_model.h"
#include "core/method/method.h"
#include "core/method/retreat.h"
#include "core/stopping/stopping.h"
#include "proxbundle/core/result.h"
#include "proxbundle/core/state.h"

namespace proxbundle::core {

// The loop that all methods share. Solver documents the functions and checks
// their arguments. engine.cc takes answers, engine_planning.cc chooses the next
// query, and engine_state.cc reports, saves and restores.
class Engine {
 public:
  Engine(Problem problem, const Options& options, const Limits& limits);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  // Exactly one of these follows the constructor.
  void Begin(const std::vector<SharedCut>& warm_cuts);
  absl::Status Load(const State& state);

  RoundReport Tell(std::vector<Answer> answers, double elapsed_seconds);
  void TellLate(const Query& query, std::vector<Answer> answers);
  void SetLimits(const Limits& limits, double elapsed_seconds);
  void CheckTime(double elapsed_seconds);
  void Cancel();
  void SetInterrupt(std::function<bool()> interrupt);
  void AddVariables(const NewVariables& variables);

  const Problem& problem() const { return problem_; }
  const Options& options() const { return options_; }
  const Query& query() const { return query_; }
  const Stop& stop() const { return stop_; }
  absl::Span<const double> center() const;
  int64_t bytes() const;
  Result GetResult(bool include_columns) const;
  // See Archive::Writing.
  State Save(FieldMarks* marks = nullptr);

 private:
  // Why a point is asked. Saved states hold these numbers.
  enum class Purpose {
    // To find a point with a value, and a cut for each component.
    kStart = 0,
    kMethod = 1,
    kProbe = 2,
    // See BundleMethod::Unevaluated.
    kGuarantee = 3,
    // For its cuts alone: see Retreat, or the master gave no step.
    kCuts = 4,
  };

  void ChooseMethod();

  // Checks the answers and adds them to the bundle. Returns nothing, and stops,
  // if they are invalid.
  std::optional<Evaluation> Take(int64_t round, const VectorXd& point,
                                 std::vector<Answer> answers,
                                 RoundReport& report);
  void RecordValues(int64_t round, const VectorXd& point,
                    const std::vector<Reply>& replies, RoundReport& report);
  void Decide(const Evaluation& evaluation, double best_value_before,
              RoundReport& report);
  // Returns the test that the probe passed, if the center moved there.
  std::optional<Decision> DecideProbe(const Evaluation& evaluation,
                                      double best_value_before);
  void PlanNext(const VectorXd& point, bool has_new_cut,
                double elapsed_seconds);

  void PlanStart(const VectorXd& point);
  void PlanStep(bool last_round);
  // Returns false if the gap is confirmed, or there is no probe to ask.
  bool PlanProbe();
  void Ask(const Trial& trial, Purpose purpose);
  void StopAsInfeasible();
  BundleLimits EffectiveBundleLimits() const;
  bool NextRoundIsLast(double elapsed_seconds) const;

  double sign() const { return SignOf(problem_.sense); }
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

  Query query_;
  Purpose purpose_ = Purpose::kStart;
  Forecast forecast_;
  // The kAllEventually round that is still incomplete, or 0, and its
  // components' upper values so far. Minus infinity marks those that have not
  // answered.
  int64_t incomplete_round_ = 0;
  VectorXd incomplete_uppers_;

  Incumbent best_;
  Stopping stopping_;
  Retreat retreat_;
  // Whether the last round's point was outside the domain, with no cut.
  bool outside_domain_ = false;
  bool guarantee_evaluated_ = false;
  int64_t serious_steps_ = 0;
  Stop stop_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_ENGINE_H_
