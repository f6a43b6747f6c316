#include "client/decomposition/subsolvers/mip_solver.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/decomposition/subsolvers/dense_search.h"
#include "client/decomposition/subsolvers/differences.h"
#include "client/decomposition/subsolvers/tightening.h"
#include "client/decomposition/subsolvers/tree_search.h"

namespace proxbundle::lagrangian {
namespace {

using MipStatus = MipResult::Status;

// Clp's and Cbc's tolerances are absolute, near 1e-7. A power of two lifts
// small costs to about 1,000 without rounding them, and keeps large ones from
// what Clp takes for infinite.
double ScaleForCoin(std::span<const double> costs) {
  const double largest = LargestMagnitude(costs);
  if (largest > 1e12) return std::ldexp(1, 39 - std::ilogb(largest));
  return std::ldexp(1, std::clamp(10 - std::ilogb(largest + 1e-300), 0, 30));
}

// The master meets a feasibility cut only to within rounding, so a direction
// that gains no more than this a unit is flat.
double FlatSlope(double scale, std::span<const double> costs) {
  return 1e-9 * (scale + LargestMagnitude(costs));
}

// A ray that is all but flat is flattened and does not count. Returns one that
// does.
std::optional<std::vector<double>> SteepRay(const LinearProgram& lp,
                                            double scale,
                                            const Deadline& deadline,
                                            std::vector<double>& costs) {
  const double flat = FlatSlope(scale, costs);
  for (int attempt = 0; attempt < 10; ++attempt) {
    std::optional<std::vector<double>> ray = lp.SteepestRay(costs, deadline);
    const double fall = ray ? -Dot(costs, *ray) : 0;
    if (fall > flat) return ray;
    if (fall <= 1e-6 * flat) break;
    const double step = fall / Dot(*ray, *ray);
    for (int j = 0; j < costs.size(); ++j) costs[j] += step * (*ray)[j];
  }
  return std::nullopt;
}

// Names the row whose numbers lie furthest apart.
std::string WhyUnproven(const Model& model) {
  std::string cause = "neither its optimum nor its infeasibility can be proven";
  std::string widest_row;
  double widest = 0;
  for (const Row& row : model.rows) {
    if (row.terms.empty()) continue;
    const auto [least, most] = std::ranges::minmax(
        row.terms, {}, [](const Term& term) { return std::abs(term.value); });
    double largest = std::abs(most.value);
    for (const double side : {row.lower, row.upper}) {
      if (std::isfinite(side)) largest = std::max(largest, std::abs(side));
    }
    if (largest / std::abs(least.value) <= widest) continue;
    widest = largest / std::abs(least.value);
    widest_row = absl::StrCat(
        "; its widest row is '", row.name, "', with ", least.value, " for '",
        model.columns[least.column].name, "', ", most.value, " for '",
        model.columns[most.column].name, "' and the sides ", row.lower, " and ",
        row.upper, "; rescale it, or bound its columns");
  }
  return cause + widest_row;
}

}  // namespace

MipSolver::MipSolver(Model model)
    : model_(std::move(model)),
      tight_(Tightened(model_)),
      suits_dense_(tight_ && SuitsDenseSearch(*tight_)) {}

MipResult MipSolver::Minimize(std::span<const double> costs,
                              const MipLimits& limits) const {
  const double scale = ScaleForCoin(costs);
  std::vector<double> scaled(costs.begin(), costs.end());
  for (double& cost : scaled) cost *= scale;
  MipLimits scaled_limits = limits;
  scaled_limits.absolute_gap *= scale;
  scaled_limits.target *= scale;
  MipResult result = MinimizeScaled(std::move(scaled), scale, scaled_limits);
  result.bound /= scale;
  if (!result.solutions.empty()) {
    const double best = Dot(costs, result.solutions[0]);
    result.bound = result.status == MipStatus::kOptimal
                       ? best
                       : std::min(result.bound, best);
  }
  // Beside a cost that had to be scaled down, the small ones are lost.
  if (scale < 1 && result.status == MipStatus::kOptimal) {
    double length = 1;
    for (const double value : result.solutions[0]) length += std::abs(value);
    const double doubt = NegligibleGap(0) / scale * length;
    if (doubt > NegligibleGap(result.bound)) {
      result.status = MipStatus::kStopped;
      result.bound -= doubt;
    }
  }
  if (result.status == MipStatus::kFailed) result.failure = WhyUnproven(model_);
  return result;
}

MipResult MipSolver::MinimizeScaled(std::vector<double> costs, double scale,
                                    MipLimits limits) const {
  if (!tight_) return {.status = MipStatus::kInfeasible, .bound = kNoBound};
  if (costs.empty()) return {MipStatus::kOptimal, {{}}, 0};
  MipResult dense;
  if (suits_dense_ && limits.rigor != Rigor::kCareful) {
    dense = SearchDensely(model_, *tight_, costs, limits);
    if (dense.status != MipStatus::kFailed) return dense;
    if (!dense.solutions.empty()) limits.known = dense.solutions[0];
  }
  MipResult result = MinimizeWithCoin(std::move(costs), scale, limits);
  for (std::vector<double>& solution : result.solutions) {
    solution.resize(model_.columns.size());
  }
  if (!result.ray.empty()) result.ray.resize(model_.columns.size());
  return result;
}

MipResult MipSolver::MinimizeWithCoin(std::vector<double> costs, double scale,
                                      MipLimits limits) const {
  std::call_once(loaded_, [this] {
    differences_ = WideDifferences(*tight_);
    AddDifferences(differences_, extended_ = model_);
    if (auto tight = differences_.empty() ? tight_ : Tightened(extended_)) {
      root_.emplace(*std::move(tight));
    }
  });
  if (!root_) return {.status = MipStatus::kInfeasible, .bound = kNoBound};
  costs.resize(extended_.columns.size());
  std::vector<double> known(limits.known.begin(), limits.known.end());
  for (int i = 0; i < differences_.size() && !known.empty(); ++i) {
    double value = 0;
    for (const Term& term : differences_[i])
      value += term.value * known[term.column];
    known.push_back(value);
  }
  limits.known = known;
  if (limits.lower.empty())
    return SearchFrom(*root_, std::move(costs), scale, limits);
  Model narrowed = root_->model();
  for (int j = 0; j < limits.lower.size(); ++j) {
    Column& column = narrowed.columns[j];
    column.lower = std::max(column.lower, limits.lower[j]);
    column.upper = std::min(column.upper, limits.upper[j]);
  }
  std::optional<Model> tight = Tightened(narrowed);
  if (!tight) return {.status = MipStatus::kInfeasible, .bound = kNoBound};
  return SearchFrom(LinearProgram(*std::move(tight)), std::move(costs), scale,
                    limits);
}

MipResult MipSolver::SearchFrom(const LinearProgram& root,
                                std::vector<double> costs, double scale,
                                const MipLimits& limits) const {
  const int own_columns = model_.columns.size();
  // The relaxation gives the first bound, so it has some time in any case.
  const Deadline deadline =
      limits.deadline.AtLeast(limits.rigor == Rigor::kHeuristic ? 0 : 1);
  LpResult relaxed = root.Minimize(costs, deadline);
  if (relaxed.bound == -kNoBound) {
    if (auto ray = SteepRay(root, scale, deadline, costs)) {
      // A point is only an extra, and a search without bounds may never end.
      MipLimits brief = limits;
      brief.nodes = std::min(limits.nodes, 1000);
      const std::vector<double> none(costs.size());
      MipResult result =
          SearchTree(extended_, root, root.Minimize(none, deadline), none,
                     own_columns, brief);
      if (result.status == MipStatus::kInfeasible) return result;
      return {MipStatus::kUnbounded, std::move(result.solutions), -kNoBound,
              *std::move(ray)};
    }
    // Flattening one of many rays may leave others as near to flat.
    relaxed = root.Minimize(costs, deadline, nullptr, FlatSlope(scale, costs));
  }
  return SearchTree(extended_, root, relaxed, costs, own_columns, limits);
}

}  // namespace proxbundle::lagrangian
