#include "client/decomposition/subsolvers/mip_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/decomposition/subsolvers/cbc.h"
#include "client/decomposition/subsolvers/clp.h"

namespace proxbundle::lagrangian {
namespace {

using MipStatus = MipResult::Status;

double LargestMagnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values)
    largest = std::max(largest, std::abs(value));
  return largest;
}

// Clp's and Cbc's tolerances are absolute, near 1e-7. A power of two lifts
// small costs to about 1,000 without rounding them, and keeps large ones from
// what Clp takes for infinite.
double CostScale(std::span<const double> costs) {
  const double largest = LargestMagnitude(costs);
  if (largest > 1e12) return std::ldexp(1, 39 - std::ilogb(largest));
  return std::ldexp(1, std::clamp(10 - std::ilogb(largest + 1e-300), 0, 30));
}

bool IsIntegral(const OsiSolverInterface& lp) {
  for (int j = 0; j < lp.getNumCols(); ++j) {
    const double value = lp.getColSolution()[j];
    if (lp.isInteger(j) && std::abs(value - std::round(value)) > 1e-12) {
      return false;
    }
  }
  return true;
}

double RowViolation(const OsiSolverInterface& lp,
                    const std::vector<double>& solution) {
  std::vector<double> activities(lp.getNumRows());
  lp.getMatrixByCol()->times(solution.data(), activities.data());
  double worst = 0;
  for (int i = 0; i < activities.size(); ++i) {
    worst = std::max({worst, lp.getRowLower()[i] - activities[i],
                      activities[i] - lp.getRowUpper()[i]});
  }
  return worst;
}

// Clp's perturbation leaves a solution up to 1e-7 outside its rows.
std::vector<double> PolishedSolution(OsiClpSolverInterface& lp) {
  std::vector<double> solution = CleanSolution(lp, lp.getColSolution());
  if (RowViolation(lp, solution) < 1e-11) return solution;
  constexpr int kNoPerturbation = 100;
  lp.getModelPtr()->setPerturbation(kNoPerturbation);
  lp.setDblParam(OsiPrimalTolerance, 1e-10);
  lp.resolve();
  return lp.isProvenOptimal() && IsIntegral(lp)
             ? CleanSolution(lp, lp.getColSolution())
             : solution;
}

// The master meets a feasibility cut only to within rounding, so a ray that is
// all but flat is flattened and does not count. Returns one that does.
std::optional<std::vector<double>> SteepRay(const OsiClpSolverInterface& lp,
                                            double scale,
                                            std::vector<double>& costs) {
  const double flat = 1e-9 * (scale + LargestMagnitude(costs));
  for (int attempt = 0; attempt < 10; ++attempt) {
    std::optional<std::vector<double>> ray = SteepestRay(lp, costs);
    const double fall = ray ? -Dot(costs, *ray) : 0;
    if (fall > flat) return ray;
    if (fall <= 1e-6 * flat) break;
    const double step = fall / Dot(*ray, *ray);
    for (int j = 0; j < costs.size(); ++j) costs[j] += step * (*ray)[j];
  }
  return std::nullopt;
}

MipResult MinimizeScaled(const OsiClpSolverInterface& loaded,
                         std::vector<double> costs, double scale,
                         const MipLimits& limits, bool second_try = false) {
  OsiClpSolverInterface lp(loaded);
  lp.setObjective(costs.data());
  if (std::isfinite(limits.deadline.Remaining())) {
    // The relaxation gives the first bound, so it has some time in any case.
    lp.getModelPtr()->setMaximumWallSeconds(
        std::max(1.0, limits.deadline.Remaining()));
  }
  if (second_try) lp.setHintParam(OsiDoDualInInitial, false, OsiHintDo);
  lp.initialSolve();
  lp.getModelPtr()->setMaximumWallSeconds(-1);
  constexpr int kOutOfTime = 3;
  if (lp.getModelPtr()->status() == kOutOfTime) return {MipStatus::kStopped};
  // Clp's dual simplex bounds free columns at 1e10 and may call that optimal,
  // or call an unbounded problem infeasible. The second try is by its primal
  // simplex, and with rays ruled out.
  const bool doubtful =
      !lp.isProvenOptimal() ||
      LargestMagnitude({lp.getColSolution(), costs.size()}) > 1e9;
  if (doubtful && !second_try) {
    if (auto ray = SteepRay(loaded, scale, costs)) {
      // A point is only an extra, and a search without bounds may never end.
      MipLimits brief = limits;
      brief.nodes = std::min(limits.nodes, 1000);
      MipResult result = MinimizeScaled(
          loaded, std::vector<double>(costs.size()), scale, brief, true);
      if (result.status == MipStatus::kInfeasible) return result;
      return {MipStatus::kUnbounded, std::move(result.solutions), -kNoBound,
              *std::move(ray)};
    }
    return MinimizeScaled(loaded, std::move(costs), scale, limits, true);
  }
  if (lp.isProvenPrimalInfeasible()) return {.status = MipStatus::kInfeasible};
  if (!lp.isProvenOptimal()) return {MipStatus::kFailed};
  if (!IsIntegral(lp)) return BranchAndBound(lp, limits);
  return {MipStatus::kOptimal, {PolishedSolution(lp)}};
}

}  // namespace

MipSolver::MipSolver(const Model& model) : loaded_(LoadIntoClp(model)) {
  for (const Column& column : model.columns) {
    const Column rounded = WithIntegerBounds(column);
    plainly_infeasible_ |= rounded.lower > rounded.upper;
  }
  for (const Row& row : model.rows) {
    plainly_infeasible_ |=
        row.lower > row.upper ||
        (row.terms.empty() && (row.lower > 1e-7 || row.upper < -1e-7));
  }
}

MipSolver::~MipSolver() = default;

MipResult MipSolver::Minimize(std::span<const double> costs,
                              const MipLimits& limits) const {
  if (plainly_infeasible_) return {.status = MipStatus::kInfeasible};
  if (costs.empty()) return {MipStatus::kOptimal, {{}}, 0};
  const double scale = CostScale(costs);
  std::vector<double> scaled(costs.begin(), costs.end());
  for (double& cost : scaled) cost *= scale;
  MipLimits scaled_limits = limits;
  scaled_limits.absolute_gap *= scale;
  MipResult result =
      MinimizeScaled(*loaded_, std::move(scaled), scale, scaled_limits);
  result.bound /= scale;
  if (!result.solutions.empty()) {
    const double best = Dot(costs, result.solutions[0]);
    result.bound = result.status == MipStatus::kOptimal
                       ? best
                       : std::min(result.bound, best);
  }
  return result;
}

std::optional<std::vector<double>> RelaxationDuals(const Model& model,
                                                   int iterations) {
  const std::unique_ptr<OsiClpSolverInterface> lp = LoadIntoClp(model);
  lp->setIntParam(OsiMaxNumIteration, iterations);
  lp->initialSolve();
  if (!lp->isProvenOptimal()) return std::nullopt;
  std::vector<double> duals(lp->getRowPrice(),
                            lp->getRowPrice() + model.rows.size());
  if (model.maximize) {
    for (double& dual : duals) dual = -dual;
  }
  return duals;
}

}  // namespace proxbundle::lagrangian
