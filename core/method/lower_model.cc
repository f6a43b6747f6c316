#include "core/method/lower_model.h"

#include <algorithm>
#include <utility>

#include "core/master/master.h"
#include "core/method/proximal_problem.h"

namespace proxbundle::core {
namespace {

constexpr int kMasterAttempts = 4;
// A larger rho makes the master better conditioned.
constexpr double kRhoFactorAfterFailure = 100.0;

}  // namespace

LowerModel::LowerModel(const Problem& problem)
    : problem_(&problem),
      objective_(problem),
      bundle_(problem),
      master_(std::make_unique<Master>()) {}

LowerModel::~LowerModel() = default;

int64_t LowerModel::bytes() const { return bundle_.bytes() + master_->bytes(); }

const VectorXd& LowerModel::Ones() {
  if (ones_.size() != dimension()) ones_.setOnes(dimension());
  return ones_;
}

Trial LowerModel::Prox(const VectorXd& center, Proximity proximity) {
  if (proximity.weights == nullptr) proximity.weights = &Ones();
  bundle_.SetCenter(center);
  for (int attempt = 1;; ++attempt) {
    ProximalProblem problem(objective_, bundle_, center, proximity, ++solves_,
                            /*constraints_only=*/false);
    MasterSolution solution = master_->Solve(problem.master_problem());
    const MasterStatus status = solution.status;
    if (status == MasterStatus::kSolved) {
      Trial trial = problem.Adopt(std::move(solution));
      if (!problem.LeadsUphill(trial)) return trial;
    }
    // Only a problem without cuts in it is trusted to prove infeasibility.
    if (attempt == 1 && status == MasterStatus::kInfeasible &&
        Project(center).status == MasterStatus::kInfeasible) {
      return {.status = MasterStatus::kInfeasible};
    }
    if (attempt == kMasterAttempts) return problem.Adopt(problem.StandStill());
    proximity.rho *= kRhoFactorAfterFailure;
  }
}

Trial LowerModel::Project(const VectorXd& point) {
  bundle_.SetCenter(point);
  const Proximity proximity = {.weights = &Ones()};
  const ProximalProblem problem(objective_, bundle_, point, proximity, 0,
                                /*constraints_only=*/true);
  MasterSolution solution = {.status = MasterStatus::kSolved};
  if (!problem.master_problem().rows.empty()) {
    solution = Master().Solve(problem.master_problem());
  }
  if (solution.step.size() == 0 || solution.status != MasterStatus::kSolved) {
    solution.step.setZero(dimension());
  }
  return {.status = solution.status,
          .center = point,
          .point = problem.PointOf(solution)};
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
