#include "core/master/stiff_solver.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

constexpr int64_t kPullKey = std::numeric_limits<int64_t>::max();

// The same problem in d - offset. `pull` is set to the gradient of d'Hd/2 at
// the offset, which becomes a linear term in the variables that are not
// detached. H must have no coupling.
MasterProblem Shifted(const MasterProblem& problem, const VectorXd& offset,
                      const Mask& detached, VectorXd& pull) {
  const Hessian& hessian = problem.hessian;
  pull = (offset.cwiseQuotient(*hessian.weights) +
          Times(*hessian.stiff, TransposeTimes(*hessian.stiff, offset))) /
         hessian.step;
  pull = detached.select(0.0, pull);
  MasterProblem shifted = problem;
  const std::vector<double> values = ValuesAt(problem, offset);
  for (size_t i = 0; i < values.size(); ++i) shifted.rows[i].value = values[i];
  shifted.rows.push_back(
      {.slope = DenseSlope(pull), .group = shifted.groups++, .key = kPullKey});
  shifted.lower -= offset;
  shifted.upper -= offset;
  return shifted;
}

// offset + step, exactly on the bounds that `step` reaches in `shifted`.
VectorXd Sum(const VectorXd& offset, const VectorXd& step,
             const MasterProblem& shifted, const MasterProblem& problem) {
  return (step.array() <= shifted.lower.array())
      .select(problem.lower, (step.array() >= shifted.upper.array())
                                 .select(problem.upper, offset + step))
      .cwiseMax(problem.lower)
      .cwiseMin(problem.upper);
}

}  // namespace

StiffSolver::StiffSolver(int dimension)
    : ones_(VectorXd::Ones(dimension)),
      detached_(Mask::Constant(dimension, false)) {}

MasterSolution StiffSolver::Solve(const MasterProblem& problem,
                                  PlainSolver solve) {
  const bool bounded = problem.lower.size() > 0;
  if (bounded) {
    KeepDetached(problem.lower.array() == 0.0 || problem.upper.array() == 0.0);
  }
  for (Bound& bound : bound_rows_) ++bound.idle;
  std::erase_if(bound_rows_, [](const Bound& bound) {
    return bound.idle > tuning::kDormantRounds;
  });
  VectorXd offset = VectorXd::Zero(problem.dimension());
  VectorXd pull;
  MasterProblem shifted = problem;
  MasterSolution solution;
  // Each stop takes a new change of variables, so later ones detach more at
  // once.
  for (int stops = 0;;) {
    solution = SolveInZ(shifted, solve);
    if (solution.status != MasterStatus::kSolved) return solution;
    const std::vector<Bound> crossed = CrossedBounds(shifted, solution.step);
    if (crossed.empty()) break;
    if (problem.hessian.coupling != nullptr ||
        (bound_rows_.size() + crossed.size() <= tuning::kMostBoundRows &&
         change_->condition() < tuning::kLargestConditionForRows)) {
      if (!AddRows(crossed)) break;
      continue;
    }
    const VectorXd part = DetachBlockers(
        shifted, crossed, solution.step,
        size_t{1} << std::min(stops / tuning::kStopsPerDoubling, 30));
    ++stops;
    offset = Sum(offset, part, shifted, problem);
    shifted = Shifted(problem, offset, detached_, pull);
  }
  if (bounded) {
    solution.step = Sum(offset, solution.step, shifted, problem);
    KeepDetached(solution.step.array() == problem.lower.array() ||
                 solution.step.array() == problem.upper.array());
  }
  solution.multipliers.resize(problem.rows.size());
  solution.values = ValuesAt(problem, solution.step);
  solution.aggregate = Aggregate(problem, solution.multipliers);
  return solution;
}

MasterSolution StiffSolver::SolveInZ(const MasterProblem& problem,
                                     PlainSolver solve) {
  const bool renew = !change_ || !change_->Serves(problem.hessian);
  if (renew) {
    change_.reset();  // Its slopes would add to the peak memory.
    change_ = std::make_unique<ChangeOfVariables>(problem.hessian, detached_);
    if (!change_->ok()) return {};
    problem.Spend(change_->work() * std::ssize(problem.rows));
    std::erase_if(bound_rows_, [&](const Bound& bound) {
      return !change_->mixed()[bound.variable] ||
             (change_->condition() >= tuning::kLargestConditionForRows &&
              problem.hessian.coupling == nullptr);
    });
  }
  const MasterProblem in_z = Restate(problem);
  MasterSolution solution = solve(in_z, renew);
  if (solution.status != MasterStatus::kSolved) return solution;
  if (problem.optional && bound_rows_.empty() &&
      change_->condition() >= tuning::kLargestConditionForRows) {
    Refine(problem, in_z, solve, solution);
  }
  const VectorXd z = std::move(solution.step);
  solution.step = change_->StepOf(z);
  if (!solution.step.allFinite()) return {};
  for (int j = 0; j < in_z.lower.size(); ++j) {
    if (z[j] <= in_z.lower[j]) solution.step[j] = problem.lower[j];
    if (z[j] >= in_z.upper[j]) solution.step[j] = problem.upper[j];
  }
  for (size_t i = 0; i < bound_rows_.size(); ++i) {
    if (solution.multipliers[problem.rows.size() + i] == 0.0) continue;
    auto& [j, sign, idle] = bound_rows_[i];
    idle = 0;
    solution.step[j] = sign < 0.0 ? problem.lower[j] : problem.upper[j];
  }
  return solution;
}

void StiffSolver::Refine(const MasterProblem& problem, MasterProblem in_z,
                         PlainSolver solve, MasterSolution& solution) {
  const VectorXd error =
      change_->SlopesOf(Aggregate(problem, solution.multipliers)) -
      solution.aggregate;
  in_z.rows.push_back({.slope = DenseSlope(error),
                       .group = in_z.groups++,
                       .key = kPullKey - ++refinements_});
  MasterSolution refined = solve(in_z, /*new_slopes=*/false);
  if (refined.status != MasterStatus::kSolved) return;
  refined.multipliers.pop_back();
  solution = std::move(refined);
}

MasterProblem StiffSolver::Restate(const MasterProblem& problem) {
  MasterProblem in_z =
      problem.Unbounded({problem.hessian.step, &ones_}, bound_rows_.size());
  for (const Bound& bound : bound_rows_) {
    in_z.rows.push_back(BoundRow(problem, bound.variable, bound.sign));
  }
  change_->Transform(in_z.rows);
  const Mask& mixed = change_->mixed();
  if (problem.lower.size() == 0 || mixed.all()) return in_z;
  const auto scales = change_->scales().array();
  in_z.lower = mixed.select(-kInfinity, problem.lower.array() / scales);
  in_z.upper = mixed.select(kInfinity, problem.upper.array() / scales);
  return in_z;
}

std::vector<StiffSolver::Bound> StiffSolver::CrossedBounds(
    const MasterProblem& problem, const VectorXd& step) const {
  std::vector<Bound> crossed;
  for (int32_t j = 0; j < problem.lower.size(); ++j) {
    if (!change_->mixed()[j]) continue;
    if (step[j] < problem.lower[j]) crossed.push_back({j, -1.0});
    if (step[j] > problem.upper[j]) crossed.push_back({j, 1.0});
  }
  return crossed;
}

bool StiffSolver::AddRows(const std::vector<Bound>& bounds) {
  const size_t before = bound_rows_.size();
  for (const Bound& bound : bounds) {
    if (std::ranges::count(bound_rows_, bound) == 0)
      bound_rows_.push_back(bound);
  }
  return bound_rows_.size() > before;
}

VectorXd StiffSolver::DetachBlockers(const MasterProblem& problem,
                                     std::vector<Bound> crossed,
                                     const VectorXd& step, size_t count) {
  change_.reset();
  const auto room = [&](const Bound& bound) {
    return (bound.sign < 0.0 ? problem.lower : problem.upper)[bound.variable];
  };
  const auto share = [&](const Bound& bound) {
    return std::max(0.0, room(bound) / step[bound.variable]);
  };
  std::ranges::stable_sort(crossed, {}, share);
  const Bound& first = crossed.front();
  for (size_t i = 0; i < crossed.size(); ++i) {
    if (share(crossed[i]) == 0.0 || (i < count && share(first) > 0.0))
      detached_[crossed[i].variable] = true;
  }
  VectorXd part = share(first) * step;
  part[first.variable] = room(first);
  return part;
}

void StiffSolver::KeepDetached(const Mask& kept) {
  if (!(detached_ && !kept).any()) return;
  detached_ = detached_ && kept;
  change_.reset();
}

}  // namespace proxbundle::core
