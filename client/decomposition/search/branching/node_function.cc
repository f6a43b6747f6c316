#include "client/decomposition/search/branching/node_function.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/status_macros.h"
#include "client/decomposition/model/column_pool.h"

namespace proxbundle::lagrangian {
namespace {

// The master meets a column's constraint on the multipliers only to within its
// tolerance. As for a block's ray, a column that gains no more is flat.
constexpr double kFlatColumnShare = 1e-9;

double SizeOfTerms(const MasterColumn& column,
                   std::span<const double> multipliers, double weight) {
  double size = std::abs(weight * column.cost);
  for (const auto& [i, value] : column.activities)
    size += std::abs(multipliers[i] * value);
  return size;
}

}  // namespace

void NodeFunction::SafeSum::Add(double term, double size_of_parts) {
  sum += term;
  if (std::isfinite(term)) size += std::max(std::abs(term), size_of_parts);
}

double NodeFunction::SafeSum::Value() const { return sum - 4e-15 * size; }

NodeFunction::NodeFunction(PricingState& state, const Domain& domain)
    : state_(state), problem_(state.problem), domain_(domain) {
  for (const Group& group : domain)
    columns_.push_back(state.store.Allowed(group));
}

NodeFunction::SafeSum NodeFunction::ClosedForm(
    std::span<const double> multipliers, double weight) const {
  SafeSum value;
  value.Add(weight * problem_.sign * problem_.model.constant, 0);
  for (int i = 0; i < multipliers.size(); ++i) {
    const LinkingRow& row = problem_.rows()[i];
    if (multipliers[i] == 0) continue;
    value.Add(multipliers[i] * (multipliers[i] > 0 ? row.lower : row.upper), 0);
  }
  for (const Group& group : domain_) {
    const Family& family = problem_.families[group.family];
    if (!family.is_box) continue;
    const std::vector<double> costs =
        problem_.PricedCosts(group.family, weight, multipliers);
    for (int j = 0; j < costs.size(); ++j) {
      double best = costs[j] > 0 ? group.lower[j] : group.upper[j];
      if (costs[j] == 0 || best == 0) continue;
      double size = std::abs(weight * family.costs[j]);
      for (const auto& [i, entry] : family.links[j])
        size += std::abs(multipliers[i] * entry);
      if (std::isinf(best) &&
          std::abs(costs[j]) <=
              kFlatColumnShare * (size + 1e-3 * problem_.cost_size)) {
        best = std::clamp(0.0, group.lower[j], group.upper[j]);
      }
      value.Add(costs[j] * best, size * std::abs(best));
    }
  }
  return value;
}

const MasterColumn* NodeFunction::Cheapest(int group,
                                           std::span<const double> multipliers,
                                           double weight) const {
  const MasterColumn* cheapest = nullptr;
  double least = kNoBound;
  for (const SharedColumn& column : columns_[group]) {
    const double cost = column->PricedCost(weight, multipliers);
    if (column->is_ray || cost >= least) continue;
    least = cost;
    cheapest = column.get();
  }
  return cheapest;
}

double NodeFunction::KnownValue(std::span<const double> multipliers,
                                double weight) const {
  double value = ClosedForm(multipliers, weight).sum;
  for (int g = 0; g < domain_.size(); ++g) {
    if (problem_.families[domain_[g].family].is_box) continue;
    const MasterColumn* known = Cheapest(g, multipliers, weight);
    if (known == nullptr) return kNoBound;
    value += domain_[g].copies * known->PricedCost(weight, multipliers);
  }
  return value;
}

void NodeFunction::Keep(int group, std::span<const double> point, bool is_ray) {
  SharedColumn column = state_.store.Add(domain_[group].family, point, is_ray);
  if (std::ranges::find(columns_[group], column) == columns_[group].end()) {
    columns_[group].push_back(std::move(column));
  }
}

// A block whose known solution beats its bound is solved again, and from then
// on, with care. If that fails too, nothing is known of it.
absl::StatusOr<std::vector<MipResult>> NodeFunction::Price(
    std::vector<PricingTask>& tasks, const Deadline& deadline) {
  if (tasks.empty()) return std::vector<MipResult>();
  ++state_.rounds;
  ASSIGN_OR_RETURN(std::vector<MipResult> results,
                   state_.pricer(tasks, deadline));
  for (int t = 0; t < tasks.size(); ++t) {
    PricingTask& task = tasks[t];
    if (task.known.empty()) continue;
    if (!task.careful && Refutes(task.known, results[t], task.costs)) {
      task.careful = true;
      state_.careful[task.block] = true;
      ASSIGN_OR_RETURN(auto again, state_.pricer({&task, 1}, deadline));
      results[t] = std::move(again[0]);
    }
    // The known solution may have used the rows' tolerance.
    if (Refutes(task.known, results[t], task.costs, kFeasibilityTolerance))
      results[t] = {.status = MipResult::Status::kFailed};
    results[t].bound = std::min(results[t].bound, Dot(task.costs, task.known));
  }
  return results;
}

absl::Status NodeFunction::Evaluate(const Request& request,
                                    const Deadline& deadline,
                                    DualPoint& point) {
  const std::vector<double>& multipliers = point.multipliers;
  std::vector<double> bounds(domain_.size(), kNoBound);
  std::vector<PricingTask> tasks;
  std::vector<int> priced;
  for (int g = 0; g < domain_.size(); ++g) {
    const Group& group = domain_[g];
    if (problem_.families[group.family].is_box) continue;
    const MasterColumn* known = Cheapest(g, multipliers, request.weight);
    if (known != nullptr) {
      bounds[g] = known->PricedCost(request.weight, multipliers);
      if (group.lower == group.upper) continue;
      // The parent's optimum is still allowed.
      if (!point.family_bounds.empty() &&
          bounds[g] <=
              point.family_bounds[group.family] + 1e-9 * std::abs(bounds[g])) {
        bounds[g] = std::min(bounds[g], point.family_bounds[group.family]);
        continue;
      }
    }
    PricingTask& task = tasks.emplace_back(PricingTask{
        group.family,
        problem_.PricedCosts(group.family, request.weight, multipliers),
        group.lower, group.upper});
    task.careful = state_.careful[group.family];
    priced.push_back(g);
    if (known == nullptr) continue;
    task.known = FromNonzeros(known->nonzeros, group.lower.size());
    task.accuracy = request.accuracy / (domain_.size() * group.copies);
    task.target = bounds[g] - request.enough / group.copies;
  }
  ASSIGN_OR_RETURN(const std::vector<MipResult> results,
                   Price(tasks, deadline));
  for (int t = 0; t < results.size(); ++t) {
    const int g = priced[t];
    for (const std::vector<double>& solution : results[t].solutions)
      Keep(g, solution, false);
    if (!results[t].ray.empty()) Keep(g, results[t].ray, true);
    bounds[g] = results[t].bound;
    if (bounds[g] == kNoBound) {
      point.value = kNoBound;
      return absl::OkStatus();
    }
  }
  SafeSum value = ClosedForm(multipliers, request.weight);
  point.family_bounds.assign(problem_.families.size(), kNoBound);
  for (int g = 0; g < domain_.size(); ++g) {
    const Group& group = domain_[g];
    if (problem_.families[group.family].is_box) continue;
    const MasterColumn* best = Cheapest(g, multipliers, request.weight);
    value.Add(
        group.copies * (bounds[g] - 2 * kOptimumRounding * std::abs(bounds[g])),
        best == nullptr
            ? 0
            : group.copies * SizeOfTerms(*best, multipliers, request.weight));
    point.family_bounds[group.family] =
        std::min(point.family_bounds[group.family], bounds[g]);
  }
  point.value = value.Value();
  return absl::OkStatus();
}

}  // namespace proxbundle::lagrangian
