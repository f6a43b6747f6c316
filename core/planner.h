#ifndef PROXBUNDLE_CORE_PLANNER_H_
#define PROXBUNDLE_CORE_PLANNER_H_

#include <optional>
#include <vector>

#include "core/best_point.h"
#include "core/method/method.h"
#include "core/method/retreat.h"
#include "core/stopping/stopping.h"

namespace proxbundle::core {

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

// Chooses each query: a start, the method's step, a probe or a retreat. Its
// functions take the method, or null until that has started. They return the
// reason to stop, if there is no point to ask.
class Planner {
 public:
  // The arguments must outlive it.
  Planner(const Options& options, LowerModel& model, const BestPoint& best,
          Stopping& stopping);

  const Query& query() const { return query_; }
  VectorXd point() const;
  Purpose purpose() const { return purpose_; }
  const Forecast& forecast() const { return forecast_; }

  // Opens the first round. `start` may be empty.
  std::optional<Stop> Begin(const std::vector<double>& start);
  void EndRound() { ++query_.round; }
  // Takes the evaluation of the round that has ended, and the step that it was.
  std::optional<Stop> PlanNext(Evaluation evaluation, Step step,
                               BundleMethod* method, double elapsed_seconds);
  // Follows the model after variables were appended. Restart must follow.
  void Grow();
  // Replaces the open query by the nearest feasible point.
  std::optional<Stop> Restart(const VectorXd& point,
                              const BundleMethod* method);

  void Persist(Archive& archive);

 private:
  void Observe(const Evaluation& evaluation, Step step,
               const BundleMethod* method);
  std::optional<Stop> PlanStart(const VectorXd& point,
                                const BundleMethod* method);
  std::optional<Stop> PlanStep(BundleMethod& method, bool last_round,
                               const Evaluation& last);
  // Adjusts the step if a feasibility cut refused the last point.
  void AskStep(const BundleMethod& method, Trial& trial,
               const Evaluation& last);
  std::optional<Stop> AskProbe(const Trial& probe);
  void Ask(const Trial& trial, Purpose purpose, bool may_run_ahead = false);
  Stop Infeasible() const;
  BundleLimits EffectiveBundleLimits(const BundleMethod& method) const;
  bool NextRoundIsLast(double elapsed_seconds) const;

  const Options& options_;
  LowerModel& model_;
  const BestPoint& values_;
  const Incumbent& best_;
  Stopping& stopping_;

  Query query_;
  Purpose purpose_ = Purpose::kStart;
  Forecast forecast_;
  Retreat retreat_;
  // Whether the last round's point was outside the domain, with no cut.
  bool outside_domain_ = false;
  bool guarantee_evaluated_ = false;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_PLANNER_H_
