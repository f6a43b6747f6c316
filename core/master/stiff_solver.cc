#include "core/master/stiff_solver.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

constexpr int64_t kPullKey = std::numeric_limits<int64_t>::max();

// A coupling is part of the objective, and must not change.
bool MayDetach(const MasterProblem& problem) {
  return problem.hessian.coupling == nullptr;
}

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

// The root of step * d'Hd. H must have no coupling.
double LengthOf(const Hessian& hessian, const VectorXd& d) {
  return std::sqrt(d.cwiseQuotient(*hessian.weights).dot(d) +
                   TransposeTimes(*hessian.stiff, d).squaredNorm());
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
  bool detaches = false;
  // Each stop takes a new change of variables, so it detaches twice as many
  // variables as the last.
  for (int stops = 0;;) {
    solution = SolveInZ(shifted, solve);
    if (solution.status != MasterStatus::kSolved) {
      if (!MayDetach(problem) || bound_rows_.empty()) return solution;
      bound_rows_.clear();
      detaches = true;
      continue;
    }
    const std::vector<Bound> crossed = CrossedBounds(shifted, solution.step);
    if (crossed.empty()) break;
    if (!detaches) {
      bound_rows_.insert(bound_rows_.end(), crossed.begin(), crossed.end());
      detaches = MayDetach(problem) &&
                 std::ssize(bound_rows_) > tuning::kMostBoundRows;
      if (detaches) bound_rows_.clear();
      continue;
    }
    const VectorXd part = DetachBlockers(shifted, crossed, solution.step,
                                         size_t{1} << std::min(stops++, 30));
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
      return !change_->mixed()[bound.variable];
    });
  }
  const MasterProblem in_z = Restate(problem);
  MasterSolution solution = solve(in_z, renew);
  if (solution.status != MasterStatus::kSolved) return solution;
  VectorXd step = change_->StepOf(solution.step);
  if (problem.optional && change_->condition() >= tuning::kPoorCondition &&
      CrossedBounds(problem, step).empty()) {
    Refine(problem, in_z, solve, solution);
    step = change_->StepOf(solution.step);
  }
  if (!step.allFinite()) return {};
  const VectorXd z = std::exchange(solution.step, std::move(step));
  for (int j = 0; j < in_z.lower.size(); ++j) {
    if (z[j] <= in_z.lower[j]) solution.step[j] = problem.lower[j];
    if (z[j] >= in_z.upper[j]) solution.step[j] = problem.upper[j];
  }
  if (bound_rows_.empty()) return solution;
  const VectorXd shift = PutOnBoundRows(problem, solution);
  if (MayDetach(problem) && !(LengthOf(problem.hessian, shift) <=
                              tuning::kLargestShiftOntoBounds * z.norm())) {
    return {};
  }
  return solution;
}

VectorXd StiffSolver::PutOnBoundRows(const MasterProblem& problem,
                                     MasterSolution& solution) {
  const VectorXd solved = solution.step;
  for (size_t i = 0; i < bound_rows_.size(); ++i) {
    auto& [j, sign, idle] = bound_rows_[i];
    const double limit = sign < 0.0 ? problem.lower[j] : problem.upper[j];
    const bool active = solution.multipliers[problem.rows.size() + i] != 0.0;
    if (active) idle = 0;
    if (active || sign * (solved[j] - limit) > 0.0) solution.step[j] = limit;
  }
  return solution.step - solved;
}

void StiffSolver::Refine(const MasterProblem& problem, MasterProblem in_z,
                         PlainSolver solve, MasterSolution& solution) {
  VectorXd aggregate = Aggregate(problem, solution.multipliers);
  for (size_t i = 0; i < bound_rows_.size(); ++i) {
    aggregate[bound_rows_[i].variable] +=
        bound_rows_[i].sign * solution.multipliers[problem.rows.size() + i];
  }
  const VectorXd error = change_->SlopesOf(aggregate) - solution.aggregate;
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
  // Detaching can take over from rows.
  in_z.optional |= !bound_rows_.empty() && MayDetach(problem);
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
  std::erase_if(crossed, [&](const Bound& bound) {
    return std::ranges::count(bound_rows_, bound) > 0;
  });
  return crossed;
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
