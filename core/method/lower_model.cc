#include "core/method/lower_model.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/master/master.h"
#include "core/method/balance.h"
#include "core/method/proximal_problem.h"
#include "core/model/pruning.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

constexpr double kRowRounding = 64.0 * kEpsilon;
// A projection misses by a share of its own length, which a second one removes.
constexpr int kMendingPasses = 2;

bool StumblesOnRows(const Objective& objective, const ProximalProblem& problem,
                    const MasterSolution& solution) {
  if (solution.status != MasterStatus::kSolved)
    return solution.status != MasterStatus::kFailed;
  return !objective.rows().empty() &&
         !objective.MeetsRows(problem.PointOf(solution.step));
}

}  // namespace

LowerModel::LowerModel(const Problem& problem)
    : problem_(&problem),
      objective_(problem),
      bundle_(problem),
      master_(std::make_unique<Master>()) {}

LowerModel::~LowerModel() = default;

int64_t LowerModel::bytes() const { return bundle_.bytes() + master_->bytes(); }

const Metric& LowerModel::Euclidean() {
  if (euclidean_.weights().size() != dimension()) {
    euclidean_ = Metric(dimension());
  }
  return euclidean_;
}

Trial LowerModel::Prox(const VectorXd& center, const Proximity& proximity) {
  Trial trial = Solve(center, proximity);
  // The caller of an optional solve counts on the bundle to stay as it is.
  if (proximity.optional || !known_feasible_ ||
      !LoosenFarFeasibilityCuts(
          trial.point, tuning::kHarmlessRounding * allowed_gap_, bundle_)) {
    return trial;
  }
  return Solve(center, proximity);
}

Trial LowerModel::Solve(const VectorXd& center, Proximity proximity) {
  if (proximity.metric == nullptr) proximity.metric = &Euclidean();
  proximity.dear_slack =
      std::min(tuning::kTestableNoises * kEpsilon * bundle_.WeightedMagnitude(),
               tuning::kToleratedGapShare * allowed_gap_);
  bundle_.SetCenter(center);
  std::optional<Metric> balanced;
  for (int attempt = 1;; ++attempt) {
    ProximalProblem problem(objective_, bundle_, center, proximity, ++solves_,
                            /*constraints_only=*/false, &budget_, &spares_);
    MasterSolution solution = master_->Solve(problem.master_problem());
    const MasterStatus status = solution.status;
    // Only a problem without cuts in it is trusted to prove infeasibility.
    if (attempt == 1 && !known_feasible_ && status != MasterStatus::kSolved &&
        status != MasterStatus::kFailed &&
        Project(center).status == MasterStatus::kInfeasible) {
      Trial trial = problem.Adopt(problem.StandStill());
      trial.status = MasterStatus::kInfeasible;
      return trial;
    }
    if (attempt == 1 && StumblesOnRows(objective_, problem, solution)) {
      balanced = BalancedMetric(objective_, bundle_, dimension());
    }
    if (attempt == 1 && balanced) {
      proximity.metric = &*balanced;
      proximity.inverse_curvature = nullptr;
    } else if (status == MasterStatus::kSolved) {
      Trial trial = problem.Adopt(std::move(solution));
      if (MendRows(trial) && !problem.LeadsUphill(trial)) return trial;
    }
    if (attempt == tuning::kMasterAttempts || budget_.interrupted() ||
        (proximity.optional && !budget_.Affords(0.0)))
      return problem.Adopt(problem.StandStill());
    master_->ForgetBasis();
    if (attempt > 1) proximity.rho *= tuning::kRhoAfterFailure;
  }
}

// A long step can miss a row by enough to gain from it, and the value of a dual
// function is then no bound. Returns false if a noticeable miss remains, as
// after an interrupted projection.
bool LowerModel::MendRows(Trial& trial) {
  for (int pass = 0; pass < kMendingPasses; ++pass) {
    if (objective_.MeetsRows(trial.point, kRowRounding)) return true;
    Mend(trial);
  }
  return objective_.MeetsRows(trial.point);
}

void LowerModel::Mend(Trial& trial) {
  const double before = ValueAt(trial.point);
  trial.point = Project(trial.point).point;
  bundle_.SetCenter(*trial.center);
  trial.predicted += ValueAt(trial.point) - before;
}

Trial LowerModel::Project(const VectorXd& point) {
  const std::optional<Metric> balanced =
      BalancedMetric(objective_, bundle_, dimension());
  // In mixed units this could take minutes, so it gets the smaller budget.
  Trial trial = ProjectIn(
      {.metric = &Euclidean(), .optional = balanced.has_value()}, point);
  const auto succeeded = [&](const Trial& projection) {
    return projection.status == MasterStatus::kSolved &&
           objective_.MeetsRows(projection.point);
  };
  const auto suffices = [&](const Trial& projection) {
    return succeeded(projection) && !Excludes(projection.point);
  };
  if (balanced && !suffices(trial)) {
    Trial second = ProjectIn({.metric = &*balanced}, point);
    if (succeeded(second) || !succeeded(trial)) trial = std::move(second);
  }
  if (suffices(trial) || trial.status == MasterStatus::kInfeasible)
    return trial;
  const std::optional<Metric> spreading = SpreadingMetric(
      objective_, bundle_, (balanced ? *balanced : Euclidean()).weights());
  if (!spreading) return trial;
  // Its rounding errors are large. They prove no infeasibility, and take a
  // second pass to remove.
  const Proximity proximity = {.metric = &*spreading, .optional = true};
  Trial third = ProjectIn(proximity, point);
  if (third.status == MasterStatus::kSolved && !suffices(third))
    third = ProjectIn(proximity, third.point);
  return succeeded(third) ? third : trial;
}

Trial LowerModel::ProjectIn(const Proximity& proximity, const VectorXd& point) {
  bundle_.SetCenter(point);
  const ProximalProblem problem(objective_, bundle_, point, proximity, 0,
                                /*constraints_only=*/true, &budget_);
  MasterSolution solution = {.status = MasterStatus::kSolved};
  if (!problem.master_problem().rows.empty()) {
    solution = Master().Solve(problem.master_problem());
  }
  if (solution.status == MasterStatus::kInfeasible && known_feasible_)
    solution.status = MasterStatus::kUnresolved;
  if (solution.step.size() == 0 || solution.status != MasterStatus::kSolved) {
    solution.step.setZero(dimension());
  }
  return {.status = solution.status,
          .center = bundle_.center(),
          .point = problem.PointOf(solution.step)};
}

void LowerModel::Discard(Trial trial) {
  spares_.Give(std::move(trial.point));
  spares_.Give(std::move(trial.minorant.slope));
}

double LowerModel::ValueAt(const VectorXd& point) {
  bundle_.SetTrial(point);
  return objective_.Value(point) + bundle_.SumOfTops(&Entry::at_trial);
}

VectorXd LowerModel::FreeSlope(const Trial& trial) const {
  const auto slope = trial.minorant.slope.array();
  if (!objective_.has_bounds()) return slope;
  const auto ahead =
      (slope > 0.0).select(objective_.lower(), objective_.upper());
  return (trial.point.array() == ahead.array()).select(0.0, slope);
}

bool LowerModel::SlopeIsRounding(const Trial& trial) const {
  return FreeSlope(trial).lpNorm<Eigen::Infinity>() <=
         tuning::kRoundingSlope * trial.minorant.terms;
}

bool LowerModel::Excludes(const VectorXd& point) const {
  for (int k = 0; k < bundle_.components(); ++k) {
    if (std::ranges::any_of(bundle_.of(k), [&](const Entry& entry) {
          return entry.cut->feasibility &&
                 entry.cut->intercept + Dot(entry.slope, point.data()) > 0.0;
        })) {
      return true;
    }
  }
  return false;
}

double LowerModel::LargestCondition() const {
  const bool crowded =
      BoundedVariables(objective_.lower(), objective_.upper()) >
          tuning::kMostBoundsUnderStiffness ||
      std::ssize(objective_.rows()) > tuning::kMostRowsUnderStiffness;
  return crowded ? tuning::kPoorCondition / 2.0 : tuning::kLargestCondition;
}

bool LowerModel::FitsDenseCuts() const {
  return static_cast<double>(dimension()) * bundle_.size() <=
         tuning::kMostDenseEntries;
}

bool LowerModel::AffordsDenseCuts() const {
  if (!FitsDenseCuts()) return false;
  if (bundle_.components() < tuning::kFewestSparseGroups ||
      std::min(dimension(), bundle_.size() - bundle_.components()) <
          tuning::kLargeBasis)
    return true;
  double entries = 0.0;
  for (int k = 0; k < bundle_.components(); ++k) {
    for (const Entry& entry : bundle_.of(k)) entries += entry.slope.size;
  }
  return entries > tuning::kSparseShare * dimension() * bundle_.size();
}

bool LowerModel::IsComplete() const {
  for (int k = 0; k < bundle_.components(); ++k) {
    if (std::ranges::all_of(bundle_.of(k), [](const Entry& entry) {
          return entry.cut->feasibility;
        })) {
      return false;
    }
  }
  return true;
}

void LowerModel::Reload() {
  objective_ = Objective(*problem_);
  bundle_.Reattach();
  *master_ = Master();
}

}  // namespace proxbundle::core
