#ifndef PROXBUNDLE_CORE_METHOD_LOWER_MODEL_H_
#define PROXBUNDLE_CORE_METHOD_LOWER_MODEL_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "core/master/master_problem.h"
#include "core/method/metric.h"
#include "core/model/bundle.h"
#include "core/model/objective.h"

namespace proxbundle::core {

class Master;

// The term that keeps a step near the center: rho/2 |y - center|^2.
struct Proximity {
  double rho = 1.0;
  // Null means the Euclidean norm.
  const Metric* metric = nullptr;
  // If set, it applies a matrix in the place of the metric's inverse. That
  // matrix stands for the curvature of the whole objective, Q included.
  std::function<void(VectorXd&)> inverse_curvature;
  // Null, or each component's L, with infinity for cutting planes.
  const VectorXd* smoothness = nullptr;
  // The error in the model's value that does not matter.
  double slack = 0.0;
  // What a dear solve may add to that. LowerModel sets it.
  double dear_slack = 0.0;
  // Whether the point may cross the bounds that the center does not lie on.
  bool crosses_bounds = false;
  // See MasterProblem.
  bool optional = false;
  double accuracy = 0.0;
};

// An affine function that lies below the objective wherever the constraint rows
// and feasibility cuts hold.
struct Minorant {
  VectorXd slope;
  // At the trial's center.
  double value = 0.0;
  // The size of the weighted slopes that `slope` sums.
  double terms = 0.0;
  // The multiplier of each of Objective::rows.
  std::vector<double> row_weights;
  // Where it takes the tangent to Q. Empty unless there is a diagonal one.
  VectorXd tangent_point;
};

// The result of a proximal step on the model.
struct Trial {
  MasterStatus status = MasterStatus::kFailed;
  std::shared_ptr<const VectorXd> center;
  VectorXd point;
  double rho = 0.0;
  // The model's value at `point`.
  double predicted = 0.0;
  // The cutting-plane model's value at `center`.
  double at_center = 0.0;
  // The rounding error in these values.
  double noise = 0.0;
  // See MasterSolution.
  double duality_gap = 0.0;
  Minorant minorant;
};

// The exact terms of the objective, plus a lower model of each component.
//
// The smooth lower model of Fersztand and Sun is a Moreau envelope of cutting
// planes that are raised by |g|^2 / 2L:
//
//   min over w of  max_i (f_i + g_i'(y - w - y_i) + |g_i|^2 / 2L) + L |w|^2
//   / 2.
//
// Its dual is that of their QCQP, so with one more vector w per component the
// same master serves all methods.
class LowerModel {
 public:
  // `problem` must outlive the model.
  explicit LowerModel(const Problem& problem);
  ~LowerModel();

  // Minimises the model plus the proximity term, and leaves the multipliers in
  // the bundle. Components without cuts count as 0. If the master fails, it
  // tries again with a larger rho, and in the end stays at the center, as it
  // does if no point is feasible.
  Trial Prox(const VectorXd& center, const Proximity& proximity);

  // The point nearest to `point` that meets the constraints and the feasibility
  // cuts, under BalancedMetric if need be. If the budget ends first, it is
  // `point` itself.
  Trial Project(const VectorXd& point);

  // Projects the trial's point, which a long step may leave outside the
  // constraints or the feasibility cuts by its rounding error.
  void Mend(Trial& trial);

  // Tells later solves how accurate the run is to become.
  void set_allowed_gap(double gap) { allowed_gap_ = gap; }

  // A point with a value refutes any proof of infeasibility, which holds only
  // to within rounding.
  void set_known_feasible(bool known) { known_feasible_ = known; }

  // Keeps the trial's memory for the next one.
  void Discard(Trial trial);

  // The cutting-plane model's value. Components without cuts count as 0.
  double ValueAt(const VectorXd& point);

  // The trial's slope, less what the bounds that it lies on cancel.
  VectorXd FreeSlope(const Trial& trial) const;

  // Whether that is rounding error, and so no way down.
  bool SlopeIsRounding(const Trial& trial) const;

  // Whether a feasibility cut excludes the point.
  bool Excludes(const VectorXd& point) const;

  // The largest condition of a metric that the master can afford.
  double LargestCondition() const;

  // Stiff directions make every cut dense. These say whether the master problem
  // then fits, and whether it also loses no sparsity that its speed rests on.
  bool FitsDenseCuts() const;
  bool AffordsDenseCuts() const;

  // Whether each component has a cut.
  bool IsComplete() const;

  // Adopts the problem after variables were appended to it.
  void Reload();

  const Objective& objective() const { return objective_; }
  const Bundle& bundle() const { return bundle_; }
  Bundle& bundle() { return bundle_; }
  WorkBudget& budget() { return budget_; }
  SpareVectors& spares() { return spares_; }
  int dimension() const { return problem_->dimension; }
  int64_t bytes() const;

 private:
  const Metric& Euclidean();
  Trial Solve(const VectorXd& center, Proximity proximity);
  Trial ProjectIn(const Proximity& proximity, const VectorXd& point);
  bool MendRows(Trial& trial);

  const Problem* problem_;
  Objective objective_;
  Bundle bundle_;
  std::unique_ptr<Master> master_;
  Metric euclidean_;
  WorkBudget budget_;
  SpareVectors spares_;
  int64_t solves_ = 0;
  double allowed_gap_ = 0.0;
  bool known_feasible_ = false;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_LOWER_MODEL_H_
