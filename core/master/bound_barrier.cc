#include "core/master/bound_barrier.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/master/linearization.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

using Eigen::ArrayXd;

constexpr int kMostBarrierSteps = 60;
// Once a solution is accurate enough, this many more may find the very face,
// from which the next solve can start.
constexpr int kMostPolishingSteps = 5;
// The share of the way to the boundary that a step goes.
constexpr double kShareToBoundary = 0.99;

// How far x can move along `change` and stay positive.
double Room(const ArrayXd& x, const ArrayXd& change) {
  return (change < 0.0).select(-x / change, kInfinity).minCoeff();
}

// The lower (`sign` +1) or upper (-1) bounds. A variable that has none, or is
// fixed, has a sign of 0, a slack of 1 and a multiplier of 0.
struct Side {
  // Keeps half of the slack that a step leaves, whatever the rounding of d.
  void MeasureSlacks(const ArrayXd& d) {
    slacks =
        (signs == 0.0)
            .select(1.0, (signs * (d - limits))
                             .max((1.0 - kShareToBoundary) / 2.0 * slacks));
  }

  // Whether the slack falls faster than the multiplier: Tapia's indicator.
  auto IsActive() const {
    return signs != 0.0 &&
           slack_change / slacks < multiplier_change / multipliers;
  }

  ArrayXd signs;
  ArrayXd limits;
  ArrayXd slacks;
  ArrayXd multipliers;
  // What Newton's step makes slacks * multipliers, to first order.
  ArrayXd target;
  ArrayXd slack_change;
  ArrayXd multiplier_change;
};

class BoundBarrier {
 public:
  BoundBarrier(const MasterProblem& problem, RowSolver& solver)
      : problem_(problem),
        solver_(solver),
        movable_(problem.lower.array() < problem.upper.array()),
        weights_(movable_.select(problem.hessian.weights->array(), 0.0)) {}

  MasterSolution Run() {
    if (!Start()) return {};
    MasterSolution best;
    for (int left = kMostBarrierSteps; left > 0 && TakeStep(); --left) {
      const double decrease = DecreaseAt(problem_, newton_.values);
      const double tolerance = tuning::kBarrierAccuracy *
                                   (std::max(0.0, decrease) + problem_.slack) +
                               problem_.dear_slack;
      if (!(GapAfter({}) <= tolerance)) continue;
      MasterSolution solution = SolveOnActiveBounds();
      if (solution.status == MasterStatus::kSolved && IsInside(solution.step) &&
          DecreaseAt(problem_, solution.values) >= decrease - tolerance) {
        best = std::move(solution);
        if (!ReleasesBounds(best)) break;
        left = std::min(left, kMostPolishingSteps);
      }
    }
    return best;
  }

 private:
  // Shares of Newton's step.
  struct Lengths {
    double primal = 0.0;
    double dual = 0.0;
  };

  // Starts as far inside as the step would be long without the bounds. Too far
  // costs fewer iterations than too near.
  bool Start() {
    const ArrayXd lower = problem_.lower;
    const ArrayXd upper = problem_.upper;
    newton_ = Linearization{weights_, movable_.select(0.0, lower)}.Solve(
        problem_, solver_);
    if (newton_.status != MasterStatus::kSolved) return false;
    const ArrayXd roots = problem_.hessian.weights->cwiseSqrt();
    const double length =
        std::sqrt((newton_.step.array() / roots).square().mean());
    const ArrayXd margins = (length * roots).min((upper - lower) / 2.0);
    const double product =
        length / problem_.hessian.step * (margins / roots).mean();
    step_ = (lower + margins).max(0.0).min(upper - margins);
    for (const int i : {0, 1}) {
      Side& side = sides_[i];
      side.limits = i == 0 ? lower : upper;
      side.signs = (i == 0 ? 1.0 : -1.0) *
                   (movable_ && side.limits.isFinite()).cast<double>();
      side.slacks = margins;
      side.MeasureSlacks(step_);
      side.multipliers = side.signs.abs() * product / side.slacks;
      side.slack_change = side.multiplier_change = ArrayXd::Zero(step_.size());
      bounds_ += side.signs.abs().sum();
    }
    return product > 0.0;
  }

  bool TakeStep() {
    const double gap = GapAfter({});
    for (Side& side : sides_) side.target.setZero(step_.size());
    if (!FindDirection()) return false;
    const double centering = std::pow(GapAfter(LongestStep(1.0)) / gap, 3);
    for (Side& side : sides_) {
      side.target = side.signs.abs() * centering * gap / bounds_ -
                    side.slack_change * side.multiplier_change;
    }
    if (!FindDirection()) return false;
    const Lengths lengths = LongestStep(kShareToBoundary);
    step_ += lengths.primal * (newton_.step.array() - step_);
    for (Side& side : sides_) {
      side.MeasureSlacks(step_);
      side.multipliers += lengths.dual * side.multiplier_change;
    }
    return true;
  }

  // The barrier adds its curvature to H, and pulls towards the present step.
  Linearization Linearize() const {
    ArrayXd curvature = ArrayXd::Zero(step_.size());
    ArrayXd push = curvature;
    for (const Side& side : sides_) {
      curvature += side.multipliers / side.slacks;
      push += side.signs * side.target / side.slacks;
    }
    const double step = problem_.hessian.step;
    const ArrayXd weights = weights_ / (1.0 + step * weights_ * curvature);
    return {weights,
            movable_.select(step * weights * (curvature * step_ + push),
                            problem_.lower)};
  }

  bool FindDirection() {
    newton_ = Linearize().Solve(problem_, solver_);
    if (newton_.status != MasterStatus::kSolved) return false;
    for (Side& side : sides_) {
      side.slack_change = side.signs * (newton_.step.array() - step_);
      side.multiplier_change =
          (side.target - side.multipliers * side.slack_change) / side.slacks -
          side.multipliers;
    }
    return true;
  }

  Lengths LongestStep(double share) const {
    Lengths lengths = {1.0, 1.0};
    for (const Side& side : sides_) {
      lengths.primal = std::min(lengths.primal,
                                share * Room(side.slacks, side.slack_change));
      lengths.dual = std::min(
          lengths.dual, share * Room(side.multipliers, side.multiplier_change));
    }
    return lengths;
  }

  double GapAfter(Lengths lengths) const {
    double gap = 0.0;
    for (const Side& side : sides_) {
      gap += ((side.slacks + lengths.primal * side.slack_change) *
              (side.multipliers + lengths.dual * side.multiplier_change))
                 .sum();
    }
    return gap;
  }

  // The other variables keep their curvature, which holds them inside.
  MasterSolution SolveOnActiveBounds() {
    for (Side& side : sides_) side.target.setZero();
    Linearization face = Linearize();
    for (const Side& side : sides_) {
      face.weights = side.IsActive().select(0.0, face.weights);
      face.offset = side.IsActive().select(side.limits, face.offset);
    }
    return face.Solve(problem_, solver_);
  }

  bool IsInside(const VectorXd& step) const {
    return step.cwiseMax(problem_.lower).cwiseMin(problem_.upper) == step;
  }

  // Whether some active bound's multiplier has the wrong sign.
  bool ReleasesBounds(const MasterSolution& solution) const {
    const ArrayXd unclipped =
        -problem_.hessian.step * weights_ * solution.aggregate.array();
    return std::ranges::any_of(sides_, [&](const Side& side) {
      return (side.IsActive() && side.signs * (unclipped - side.limits) > 0.0)
          .any();
    });
  }

  const MasterProblem& problem_;
  RowSolver& solver_;
  const Mask movable_;
  const ArrayXd weights_;
  double bounds_ = 0.0;
  // Strictly inside the bounds.
  ArrayXd step_;
  std::array<Side, 2> sides_;
  // Where the last of Newton's steps ends.
  MasterSolution newton_;
};

}  // namespace

MasterSolution SolveWithBoundBarrier(const MasterProblem& problem,
                                     RowSolver& solver) {
  return BoundBarrier(problem, solver).Run();
}

}  // namespace proxbundle::core
