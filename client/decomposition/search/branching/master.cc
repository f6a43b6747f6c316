#include "client/decomposition/search/branching/master.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ClpSimplex.hpp"
#include "client/decomposition/subsolvers/clp_support.h"

namespace proxbundle::lagrangian {
namespace {

constexpr double kMasterTolerance = 1e-9;
// A solution at a big M enters scaled down to this, like a ray. Its weight is
// otherwise lost in the tolerance.
constexpr double kLargestActivity = 1e3;

}  // namespace

Master::Master(const BlockProblem& problem, const Domain& domain, double weight)
    : problem_(problem),
      domain_(domain),
      weight_(weight),
      rows_(RowsAtStake(problem, domain)),
      positions_(problem.rows().size(), -1),
      cost_unit_(weight > 0 ? problem.cost_size : 1),
      lp_(std::make_unique<ClpSimplex>()) {
  std::vector<double> lower;
  std::vector<double> upper;
  for (const int i : rows_) {
    positions_[i] = lower.size();
    lower.push_back(
        ToCoinBound(problem.rows()[i].lower / problem.row_sizes[i]));
    upper.push_back(
        ToCoinBound(problem.rows()[i].upper / problem.row_sizes[i]));
    for (const double direction : {1, -1}) {
      const Term miss{i, direction * problem.row_sizes[i]};
      const bool needed = std::isfinite(
          direction > 0 ? problem.rows()[i].lower : problem.rows()[i].upper);
      Queue({&miss, 1}, -1, 1, 0, 0, needed ? kNoBound : 0);
    }
  }
  for (int g = 0; g < domain.size(); ++g) {
    const Group& group = domain[g];
    const Family& family = problem.families[group.family];
    convexity_rows_.push_back(family.is_box ? -1 : lower.size());
    if (!family.is_box) {
      lower.push_back(group.copies);
      upper.push_back(group.copies);
      continue;
    }
    for (int j = 0; j < family.costs.size(); ++j) {
      if (group.lower[j] == 0 && group.upper[j] == 0) continue;
      entries_.push_back({g, nullptr, j, 1});
      Queue(family.links[j], -1, 1, family.costs[j], group.lower[j],
            group.upper[j]);
    }
  }
  lp_->setLogLevel(0);
  lp_->scaling(0);
  lp_->setPrimalTolerance(kMasterTolerance);
  lp_->setDualTolerance(kMasterTolerance);
  const int no_columns = 0;
  lp_->loadProblem(0, lower.size(), &no_columns, nullptr, nullptr, nullptr,
                   nullptr, nullptr, lower.data(), upper.data());
}

Master::~Master() = default;

void Master::Queue(std::span<const Term> activities, int convexity_row,
                   double scale, double cost, double lower, double upper) {
  for (const auto& [i, value] : activities) {
    if (positions_[i] < 0) continue;
    indices_.push_back(positions_[i]);
    values_.push_back(scale * value / problem_.row_sizes[i]);
  }
  if (convexity_row >= 0) {
    indices_.push_back(convexity_row);
    values_.push_back(scale);
  }
  starts_.push_back(indices_.size());
  costs_.push_back(scale * weight_ * cost / cost_unit_);
  lower_.push_back(ToCoinBound(lower));
  upper_.push_back(ToCoinBound(upper));
}

void Master::LoadQueued() {
  if (costs_.empty()) return;
  lp_->addColumns(costs_.size(), lower_.data(), upper_.data(), costs_.data(),
                  starts_.data(), indices_.data(), values_.data());
  starts_ = {0};
  indices_.clear();
  for (auto* numbers : {&values_, &costs_, &lower_, &upper_}) numbers->clear();
}

void Master::Add(int group, SharedColumn column) {
  double largest = kLargestActivity;
  for (const auto& [i, value] : column->activities) {
    largest = std::max(largest, std::abs(value) / problem_.row_sizes[i]);
  }
  const double scale = kLargestActivity / largest;
  Queue(column->activities, column->is_ray ? -1 : convexity_rows_[group], scale,
        column->cost, 0, kNoBound);
  entries_.push_back({group, std::move(column), 0, scale});
}

bool Master::Solve(std::span<const double> center,
                   std::span<const double> radii, const Deadline& deadline) {
  LoadQueued();
  center_.assign(center.begin(), center.end());
  for (const int i : rows_) {
    const int first = 2 * positions_[i];
    const double unit = problem_.row_sizes[i] / cost_unit_;
    const double most = unit * (center[i] + radii[i]);
    const double least = unit * (center[i] - radii[i]);
    // Clp aborts at a cost of 1e25.
    if (!(std::max(most, -least) < 1e20)) return false;
    lp_->setObjectiveCoefficient(first, most);
    lp_->setObjectiveCoefficient(first + 1, -least);
    // The side of the box that the multiplier's sign does not already set.
    if (least > 0) lp_->setColumnUpper(first + 1, COIN_DBL_MAX);
    if (most < 0) lp_->setColumnUpper(first, COIN_DBL_MAX);
  }
  for (int j = 2 * rows_.size(); j < lp_->numberColumns(); ++j) {
    if (!(std::abs(lp_->objective()[j]) < 1e20)) return false;
  }
  if (lp_->numberColumns() == 0) return true;
  lp_->setMaximumIterations(10'000 + 100 * lp_->numberRows());
  const InterruptClp interrupt(deadline);
  lp_->passInEventHandler(&interrupt);
  if (std::exchange(has_basis_, true)) {
    lp_->primal();
  } else {
    lp_->dual();
  }
  if (lp_->isProvenOptimal() || deadline.Passed())
    return lp_->isProvenOptimal();
  lp_->allSlackBasis(/*resetSolution=*/true);
  lp_->primal();
  return lp_->isProvenOptimal();
}

double Master::value() const {
  return weight_ * problem_.sign * problem_.model.constant +
         cost_unit_ * lp_->objectiveValue();
}

std::vector<double> Master::Multipliers() const {
  std::vector<double> multipliers(positions_.size());
  for (int i = 0; i < positions_.size(); ++i) {
    const LinkingRow& row = problem_.rows()[i];
    if (positions_[i] < 0) {
      // An equality that always holds may keep any price.
      if (row.lower == row.upper) multipliers[i] = center_[i];
      continue;
    }
    const double dual = lp_->dualRowSolution()[positions_[i]];
    if (std::isinf(dual > 0 ? row.lower : row.upper)) continue;
    multipliers[i] = dual * cost_unit_ / problem_.row_sizes[i];
  }
  return multipliers;
}

bool Master::IsBoxed() const {
  return std::ranges::any_of(
      std::span(lp_->primalColumnSolution(), 2 * rows_.size()),
      [](double miss) { return miss > 10 * kMasterTolerance; });
}

Mixture Master::Solution() const {
  Mixture mixture(domain_.size());
  for (int g = 0; g < domain_.size(); ++g)
    mixture[g].mean.resize(domain_[g].lower.size());
  for (int e = 0; e < entries_.size(); ++e) {
    const auto& [g, column, position, scale] = entries_[e];
    const double value = lp_->primalColumnSolution()[2 * rows_.size() + e];
    if (column == nullptr) {
      mixture[g].mean[position] = std::clamp(value, domain_[g].lower[position],
                                             domain_[g].upper[position]);
    } else if (value > kMasterTolerance / 100) {
      mixture[g].columns.push_back({column, scale * value});
      for (const auto& [j, entry] : column->nonzeros) {
        mixture[g].mean[j] += scale * value * entry / domain_[g].copies;
      }
    }
  }
  return mixture;
}

}  // namespace proxbundle::lagrangian
