#include "client/decomposition/first_stage/recourse_proofs.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "OsiClpSolverInterface.hpp"
#include "client/decomposition/subsolvers/linear_program.h"
#include "client/decomposition/subsolvers/weak_duality.h"

namespace proxbundle::lagrangian {
namespace {

// Against costs of about 1,000, a smaller reduced cost or dual is rounding.
constexpr double kFlatRecourseCost = 1e-9;
constexpr double kDualNoise = 1e-11;
// The share of its terms' sizes below which a slope has cancelled.
constexpr double kCancelledSlope = 1e-13;
// A direction has no room to miss a row by more than rounding.
constexpr double kRecessionViolation = 1e-9;

std::span<const double> DualsAtOptimum(const LpResult& result) {
  return {result.optimal->getRowPrice(),
          static_cast<size_t>(result.optimal->getNumRows())};
}

Model WithFirstStage(Model model, std::span<const double> first_stage) {
  for (int j = 0; j < first_stage.size(); ++j) {
    model.columns[j].lower = model.columns[j].upper = first_stage[j];
  }
  return model;
}

// The point of `posed` that misses its rows least, and the duals that show it.
LpResult LeastViolation(Model posed, const Deadline& deadline) {
  posed.maximize = false;
  for (Column& column : posed.columns) column.cost = 0;
  AddElasticColumns(posed.rows.size(), 1024, posed);
  const std::vector<double> penalties = CostsToMinimize(posed);
  return LinearProgram(std::move(posed)).Minimize(penalties, deadline);
}

Model WidenedTo(Model posed, std::span<const double> point) {
  for (Row& row : posed.rows) {
    double activity = 0;
    for (const Term& term : row.terms) {
      activity += term.value * point[term.column];
    }
    row.lower = std::min(row.lower, activity);
    row.upper = std::max(row.upper, activity);
  }
  return posed;
}

// A ray along which the cost stays may seem to gain by the noise in it.
bool Descends(std::span<const double> costs, std::span<const double> ray) {
  double slope = 0;
  double size = 0;
  for (int j = 0; j < ray.size(); ++j) {
    if (std::abs(ray[j]) <= kSteepDirection) continue;
    slope += costs[j] * ray[j];
    size += std::abs(costs[j] * ray[j]);
  }
  return slope < -kSteepDirection * size;
}

// `posed` has the matrix of `model`, so its duals give cuts of that.
RecourseResult SolvePosed(const Model& model, int linked, const Model& posed,
                          std::span<const double> costs, double room,
                          const CoinWarmStart* basis,
                          const Deadline& deadline) {
  using Status = RecourseResult::Status;
  const auto solve = [&](Model solved) -> RecourseResult {
    const LinearProgram lp(std::move(solved));
    LpResult result = lp.Minimize(costs, deadline, basis);
    if (result.point.empty() ||
        RowViolation(posed, result.point) > kFeasibilityTolerance) {
      return {};
    }
    if (!result.optimal) {
      const auto ray = lp.SteepestRay(costs, deadline);
      return {ray && Descends(costs, *ray) ? Status::kUnbounded
                                           : Status::kFailed};
    }
    std::optional<Plane> cut =
        CutFromDuals(model, linked, costs, DualsAtOptimum(result));
    if (!cut) return {};
    const double value = Dot(costs, result.point);
    return {Status::kSolved, *std::move(cut), std::move(result.point), value};
  };
  RecourseResult direct = solve(posed);
  if (direct.status == Status::kUnbounded ||
      (direct.status == Status::kSolved &&
       RowViolation(posed, direct.point) <= room)) {
    return direct;
  }
  const LpResult nearest = LeastViolation(posed, deadline);
  if (!nearest.optimal) return direct;
  if (RowViolation(posed, nearest.point) <= room) {
    return solve(WidenedTo(posed, nearest.point));
  }
  std::optional<Plane> cut =
      FeasibilityCutFromDuals(model, linked, DualsAtOptimum(nearest));
  if (!cut || nearest.bound <= 0) return direct;
  return {Status::kInfeasible, *std::move(cut)};
}

}  // namespace

double CostScale(double largest_cost) {
  if (largest_cost == 0) return 1;
  return std::ldexp(1.0, std::min(9 - std::ilogb(largest_cost), 900));
}

std::optional<Plane> CutFromDuals(const Model& model, int linked,
                                  std::span<const double> costs,
                                  std::span<const double> duals) {
  // Noise in one dual can give an unbounded column a reduced cost, and the cut
  // a slope where it has none.
  for (const double noise : {kDualNoise, 0.0}) {
    std::vector<double> cleaned(duals.begin(), duals.end());
    Plane cut{.slope = std::vector<double>(linked)};
    std::vector<double> sizes(linked);
    for (int i = 0; i < cleaned.size(); ++i) {
      const Row& row = model.rows[i];
      double& dual = cleaned[i];
      if (std::abs(dual) <= noise ||
          std::isinf(dual > 0 ? row.lower : row.upper)) {
        dual = 0;
        continue;
      }
      for (const Term& term : row.terms) {
        if (term.column >= linked) break;
        cut.slope[term.column] -= dual * term.value;
        sizes[term.column] += std::abs(dual * term.value);
      }
    }
    const DualBound bound =
        BoundFromDuals(model, costs, cleaned, kFlatRecourseCost);
    if (bound.value == -kNoBound) continue;
    cut.intercept = bound.value - bound.rounding;
    for (int j = 0; j < linked; ++j) {
      if (std::abs(cut.slope[j]) <= kCancelledSlope * sizes[j])
        cut.slope[j] = 0;
    }
    return cut;
  }
  return std::nullopt;
}

std::optional<Plane> FeasibilityCutFromDuals(const Model& model, int linked,
                                             std::span<const double> duals) {
  std::vector<double> scaled(duals.begin(), duals.end());
  const double scale = CostScale(LargestMagnitude(duals));
  for (double& dual : scaled) dual *= scale;
  std::optional<Plane> cut = CutFromDuals(
      model, linked, std::vector<double>(model.columns.size()), scaled);
  if (!cut) return cut;
  const double steepest = LargestMagnitude(cut->slope);
  const double unit = steepest > 0 ? steepest : 1024;
  cut->intercept /= unit;
  for (double& slope : cut->slope) slope /= unit;
  return cut;
}

RecourseResult SolveRecourseCarefully(const Model& model,
                                      std::span<const double> costs,
                                      std::span<const double> first_stage,
                                      const CoinWarmStart* basis,
                                      const Deadline& deadline) {
  RecourseResult result =
      SolvePosed(model, first_stage.size(), WithFirstStage(model, first_stage),
                 costs, kRecourseViolation, basis, deadline);
  const bool unproven = result.status == RecourseResult::Status::kInfeasible &&
                        result.cut.At(first_stage) <= 0;
  return unproven ? RecourseResult() : result;
}

RecourseResult SolveRecession(const Model& model, std::span<const double> costs,
                              std::span<const double> direction,
                              const Deadline& deadline) {
  Model cone = model;
  const auto recede = [](auto& bounded) {
    if (std::isfinite(bounded.lower)) bounded.lower = 0;
    if (std::isfinite(bounded.upper)) bounded.upper = 0;
  };
  std::ranges::for_each(cone.columns, recede);
  std::ranges::for_each(cone.rows, recede);
  return SolvePosed(model, direction.size(),
                    WithFirstStage(std::move(cone), direction), costs,
                    kRecessionViolation, /*basis=*/nullptr, deadline);
}

}  // namespace proxbundle::lagrangian
