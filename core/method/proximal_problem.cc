#include "core/method/proximal_problem.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/model/pruning.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// Cuts have their ids as keys. Other rows have keys from these on.
constexpr int64_t kFirstConstraintKey = int64_t{1} << 60;
constexpr int64_t kFirstLinearKey = int64_t{1} << 61;

// Walls are tightened like feasibility cuts, where the rounding of a point
// would outweigh a step's decrease.
constexpr double kWallMargin = 4.0 * kEpsilon;
// Constraints that cross by less than this share of their terms still meet.
constexpr double kConstraintTolerance = 1e-10;

bool IsDormant(const Entry& entry) {
  return !entry.cut->feasibility && entry.weight == 0.0 &&
         entry.idle >= tuning::kDormantRounds;
}

}  // namespace

ProximalProblem::ProximalProblem(const Objective& objective, Bundle& bundle,
                                 const VectorXd& center,
                                 const Proximity& proximity, int64_t serial,
                                 bool constraints_only, WorkBudget* budget,
                                 SpareVectors* spares)
    : objective_(objective),
      bundle_(bundle),
      center_(center),
      proximity_(proximity) {
  problem_.budget = budget;
  problem_.spares = spares;
  problem_.optional = proximity.optional;
  problem_.accuracy = proximity.accuracy;
  problem_.slack = proximity.slack / bundle.components();
  problem_.dear_slack = proximity.dear_slack / bundle.components();
  problem_.groups = bundle.components() + 1;
  AddCuts(constraints_only);
  if (objective.has_gradient() && !constraints_only) {
    linear_.setZero(center.size());
    objective.AddGradient(center, linear_);
    problem_.rows.push_back(
        {.slope = DenseSlope(linear_),
         .group = bundle.components(),
         .key = kFirstLinearKey + (objective.has_quadratic() ? serial : 0)});
  }
  SetHessian(constraints_only);
  AddConstraints();
}

double ProximalProblem::SmoothnessOf(int component) const {
  return proximity_.smoothness == nullptr ? kInfinity
                                          : (*proximity_.smoothness)[component];
}

void ProximalProblem::AddCuts(bool constraints_only) {
  problem_.rows.reserve(bundle_.size() + 1);
  entries_.reserve(bundle_.size());
  const double wall = tuning::kWallSteepness * bundle_.WeightedSteepness();
  for (int k = 0; k < bundle_.components(); ++k) {
    const double smoothness = SmoothnessOf(k);
    if (smoothness < kInfinity) smooth_components_.push_back(k);
    for (Entry& entry : bundle_.of(k)) {
      Row row = {.slope = entry.slope,
                 .value = entry.at_center,
                 .group = k,
                 .dormant = !proximity_.optional && IsDormant(entry),
                 .key = entry.cut->id};
      if (entry.cut->feasibility) {
        row.group = kConstraint;
        // A projection ends near its center, whose terms may be the larger.
        const double terms =
            constraints_only ? MagnitudeAt(entry, center_) : 0.0;
        row.value += kFeasibilityMargin * std::max(terms, entry.cut->magnitude);
        row.tolerance = kConstraintTolerance * entry.cut->magnitude;
      } else if (constraints_only) {
        continue;
      } else if (smoothness < kInfinity) {
        row.slope.mirror = std::ssize(smooth_components_) * center_.size();
        const double squared_norm =
            VectorXd::Map(row.slope.values, row.slope.size).squaredNorm();
        row.value += (squared_norm + entry.spread) / (2.0 * smoothness);
      }
      if (row.group != kConstraint && entry.steepness > wall && wall > 0.0) {
        row.value += kWallMargin * AbsoluteDot(entry.slope, center_.data());
      }
      problem_.rows.push_back(row);
      entries_.push_back(&entry);
    }
  }
}

void ProximalProblem::SetHessian(bool constraints_only) {
  const int n = center_.size();
  const double rho = proximity_.rho;
  Hessian& hessian = problem_.hessian;
  const Metric& metric = *proximity_.metric;
  hessian = {.step = 1.0 / rho,
             .weights = &metric.weights(),
             .solve = proximity_.inverse_curvature,
             .stiff = metric.stiff().cols() > 0 ? &metric.stiff() : nullptr,
             .edition = metric.edition()};
  const bool quadratic =
      objective_.has_quadratic() && !constraints_only && !hessian.solve;
  if (!quadratic && smooth_components_.empty()) return;

  hessian.weights = &weights_;
  weights_.resize(n * (1 + std::ssize(smooth_components_)));
  weights_.head(n) = metric.weights();
  for (int i = 0; i < std::ssize(smooth_components_); ++i) {
    weights_.segment((i + 1) * n, n)
        .setConstant(rho / SmoothnessOf(smooth_components_[i]));
  }
  if (!quadratic) return;
  if (objective_.quadratic_is_diagonal()) {
    weights_.head(n) = (weights_.head(n).cwiseInverse() +
                        objective_.quadratic().diagonal() / rho)
                           .cwiseInverse();
    return;
  }
  coupling_ = objective_.quadratic();
  // The floor keeps a singular Q factorisable however small rho is.
  weights_.head(n) = weights_.head(n).cwiseMin(
      (1e13 * rho) * VectorXd(coupling_.diagonal()).cwiseAbs().cwiseInverse());
  coupling_.conservativeResize(weights_.size(), weights_.size());
  const VectorXd diagonal = weights_.cwiseInverse();
  hessian_factor_.compute(coupling_ / rho +
                          SparseSquare(diagonal.asDiagonal()));
  hessian.coupling = &coupling_;
  hessian.solve = [this](VectorXd& x) { x = hessian_factor_.solve(x).eval(); };
}

void ProximalProblem::AddConstraints() {
  int64_t key = kFirstConstraintKey;
  for (const LinearRow& row : objective_.rows()) {
    problem_.rows.push_back(
        {.slope = row.slope(),
         .value = Dot(row.slope(), center_.data()) - row.limit,
         .equality = row.equality,
         .key = key++,
         .tolerance =
             kConstraintTolerance *
             (std::abs(row.limit) + AbsoluteDot(row.slope(), center_.data()))});
  }
  if (!objective_.has_bounds()) return;
  const int extra = problem_.dimension() - center_.size();
  problem_.lower = objective_.lower() - center_;
  problem_.upper = objective_.upper() - center_;
  if (proximity_.crosses_bounds) {
    problem_.lower =
        (problem_.lower.array() < 0.0).select(-kInfinity, problem_.lower);
    problem_.upper =
        (problem_.upper.array() > 0.0).select(kInfinity, problem_.upper);
  }
  Extend(problem_.lower, extra, -kInfinity);
  Extend(problem_.upper, extra, kInfinity);
}

MasterSolution ProximalProblem::StandStill() const {
  MasterSolution solution = {.status = MasterStatus::kFailed};
  solution.step.setZero(problem_.dimension());
  solution.values = ValuesAt(problem_, solution.step);
  solution.multipliers.resize(problem_.rows.size());
  std::vector<int> top(problem_.groups, -1);
  for (int i = 0; i < std::ssize(problem_.rows); ++i) {
    const int group = problem_.rows[i].group;
    if (group == kConstraint) continue;
    if (top[group] < 0 || solution.values[i] > solution.values[top[group]]) {
      top[group] = i;
    }
  }
  for (const int i : top) {
    if (i >= 0) solution.multipliers[i] = 1.0;
  }
  solution.aggregate = Aggregate(problem_, solution.multipliers);
  return solution;
}

VectorXd ProximalProblem::PointOf(VectorXd whole_step) const {
  const int n = center_.size();
  whole_step.conservativeResize(n);
  auto step = whole_step.array();
  if (!objective_.has_bounds()) {
    step += center_.array();
    return whole_step;
  }
  if (proximity_.crosses_bounds) {
    return center_ + whole_step.cwiseMax(problem_.lower.head(n))
                         .cwiseMin(problem_.upper.head(n));
  }
  // center + (bound - center) need not be the bound.
  return (step <= problem_.lower.head(n).array())
      .select(objective_.lower(),
              (step >= problem_.upper.head(n).array())
                  .select(objective_.upper(), center_.array() + step))
      .cwiseMax(objective_.lower())
      .cwiseMin(objective_.upper());
}

double ProximalProblem::Smoothing(const MasterSolution& solution) const {
  const int n = center_.size();
  double value = 0.0;
  for (int i = 0; i < std::ssize(smooth_components_); ++i) {
    value += SmoothnessOf(smooth_components_[i]) / 2.0 *
             solution.step.segment((i + 1) * n, n).squaredNorm();
  }
  return value;
}

bool ProximalProblem::LeadsUphill(const Trial& trial) const {
  // With these, the trial's two values are not those that the master compared.
  if (!smooth_components_.empty() ||
      (proximity_.inverse_curvature && objective_.has_quadratic()))
    return false;
  const double most = trial.at_center + proximity_.slack +
                      proximity_.dear_slack +
                      tuning::kTestableNoises * trial.noise + worth_of_misses_;
  return trial.predicted > most && (problem_.lower.array() <= 0.0).all() &&
         (problem_.upper.array() >= 0.0).all();
}

Trial ProximalProblem::Adopt(MasterSolution solution) {
  const double smoothing = Smoothing(solution);
  Trial trial = {.status = solution.status,
                 .center = bundle_.center(),
                 .point = PointOf(std::move(solution.step)),
                 .rho = proximity_.rho,
                 .duality_gap = solution.duality_gap};
  const double exact_at_center = objective_.Value(center_);
  Minorant& minorant = trial.minorant;
  minorant.value = exact_at_center;
  double magnitude = std::abs(exact_at_center);
  worth_of_misses_ = 0.0;
  for (size_t i = 0; i < problem_.rows.size(); ++i) {
    const Row& row = problem_.rows[i];
    const double weight = solution.multipliers[i];
    if (row.group == kConstraint) {
      // Twice the miss leaves room for inexact multipliers.
      worth_of_misses_ += std::abs(weight) * row.tolerance +
                          2.0 * std::max(0.0, weight * row.value);
    }
    if (i >= entries_.size()) {
      minorant.value += weight * row.value;
      continue;
    }
    Entry& entry = *entries_[i];
    entry.weight = weight;
    entry.at_trial = solution.values[i];
    minorant.value += weight * entry.at_center;
    magnitude += weight * entry.cut->magnitude;
  }
  minorant.row_weights.assign(
      solution.multipliers.end() - std::ssize(objective_.rows()),
      solution.multipliers.end());
  trial.predicted = objective_.Value(trial.point) +
                    bundle_.SumOfTops(&Entry::at_trial) + smoothing;
  trial.at_center = exact_at_center + bundle_.SumOfTops(&Entry::at_center);
  minorant.terms =
      linear_.lpNorm<Eigen::Infinity>() + bundle_.WeightedSteepness();
  trial.noise = kEpsilon * magnitude;
  if (smooth_components_.empty()) {
    bundle_.AssumeTrial(trial.point);
  } else {
    bundle_.AssumeTrial({});
  }

  minorant.slope = std::move(solution.aggregate);
  minorant.slope.conservativeResize(center_.size());
  if (!objective_.has_quadratic()) return trial;
  if (objective_.quadratic_is_diagonal())
    minorant.tangent_point =
        proximity_.inverse_curvature ? center_ : trial.point;
  if (!proximity_.inverse_curvature) {
    // The tangent to the quadratic term at the point, not at the center.
    const VectorXd step = trial.point - center_;
    const VectorXd bend = objective_.quadratic() * step;
    minorant.slope += bend;
    minorant.value -= step.dot(bend) / 2.0;
  }
  return trial;
}

}  // namespace proxbundle::core
