#include "client/decomposition/search/audit.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "client/decomposition/alarm.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

constexpr int kFeasibilityNodes = 2000;
constexpr char kProvenInfeasible[] =
    "a search of the whole model proves that it has no solution";
constexpr int kAuditedSolutions = 10;
// Blocks are solved as if a reduced cost of this share of their costs were
// zero. Only a far solution can gain from it, and that refutes no bound.
constexpr double kFlatShare = 1e-9;

// The dual's value if each block had only the pool's solutions. No true bound
// at the point is better.
std::optional<double> ValueOfKnown(const Split& split, const ColumnPool& pool,
                                   std::span<const double> point) {
  Decomposition known = split.decomposition;
  const double sign = known.maximize ? -1 : 1;
  std::vector<double> doubts(known.blocks.size());
  for (int k = 0; k < known.blocks.size(); ++k) {
    known.blocks[k].solve = [&, k](const BlockQuery& query) {
      std::vector<double> costs(query.costs.begin(), query.costs.end());
      for (double& cost : costs) cost *= sign;
      const double flat =
          kFlatShare *
          (LargestMagnitude(costs) + LargestMagnitude(known.blocks[k].costs));
      BlockAnswer answer;
      double least = kNoBound;
      for (std::vector<double>& solution :
           pool.Cheapest(k, costs, kAuditedSolutions)) {
        const double size = LargestMagnitude(solution);
        const double doubt = size > kFarValue ? flat * size : 0;
        if (Dot(costs, solution) + doubt >= least) continue;
        least = Dot(costs, solution) + doubt;
        answer.solutions = {std::move(solution)};
        doubts[k] = known.blocks[k].copies * doubt;
      }
      return answer;
    };
  }
  const absl::StatusOr<Dual> dual = Dual::Create(known);
  const auto value = dual.ok() ? dual->ValueAt(point) : std::nullopt;
  if (!value) return std::nullopt;
  return *value + sign * std::reduce(doubts.begin(), doubts.end());
}

std::vector<double> LinkingRowSizes(const Decomposition& decomposition,
                                    const Result& dual) {
  std::vector<double> sizes(decomposition.rows.size());
  for (int k = 0; k < decomposition.blocks.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    for (const LinkingEntry& entry : block.entries) {
      sizes[entry.row] +=
          std::abs(block.copies * entry.value * dual.blocks[k][entry.column]);
    }
  }
  return sizes;
}

MipResult SeekAnySolution(const Incumbent& incumbent,
                          const Deadline& deadline) {
  if (incumbent.value() || deadline.Passed()) return {};
  const Model& model = incumbent.model();
  return MipSolver(model).Minimize(
      std::vector<double>(model.columns.size()),
      {.nodes = kFeasibilityNodes, .deadline = deadline});
}

}  // namespace

void AuditFeasibility(Incumbent& incumbent, const Deadline& deadline,
                      Verdict& verdict) {
  const MipResult probe = SeekAnySolution(incumbent, deadline);
  for (const std::vector<double>& point : probe.solutions)
    incumbent.Offer(point);
  if (probe.status != MipResult::Status::kInfeasible) return;
  verdict.status = v1::STATUS_INFEASIBLE;
  verdict.message = kProvenInfeasible;
}

void AuditBound(const Split& split, const Dual& dual, const ColumnPool& pool,
                std::span<const double> point, bool distrust,
                const Deadline& deadline, Verdict& verdict) {
  if (!verdict.bound) return;
  const double claimed = *verdict.bound;
  const auto is_refuted = [&] {
    const std::optional<double> known = ValueOfKnown(split, pool, point);
    return known &&
           (split.decomposition.maximize ? -1 : 1) * (claimed - *known) >
               kFeasibilityTolerance * (1 + std::abs(claimed));
  };
  if (!distrust && !is_refuted()) return;
  std::stop_source stop;
  const Alarm alarm(deadline, [&stop] { stop.request_stop(); });
  const std::optional<double> proven = dual.ValueAt(point, stop.get_token());
  if (!is_refuted()) return;
  verdict.bound = proven;
  verdict.status = v1::STATUS_NUMERICAL_ERROR;
  verdict.message = absl::StrFormat(
      "solutions of the blocks beat the session's bound %.11g, so the blocks "
      "were solved again; go on in a new session with a warm start from this "
      "one",
      claimed);
}

void AuditStatus(Incumbent& incumbent, const Deadline& deadline,
                 Verdict& verdict) {
  const MipResult probe = SeekAnySolution(incumbent, deadline);
  const bool feasible = incumbent.value() || !probe.solutions.empty();
  if (verdict.status == v1::STATUS_UNBOUNDED) {
    if (feasible) {
      verdict.message =
          "the model has a solution, and no multipliers give a finite bound, "
          "so it is unbounded";
    } else if (probe.status == MipResult::Status::kInfeasible) {
      verdict.status = v1::STATUS_INFEASIBLE;
      verdict.message = kProvenInfeasible;
    }
  } else if (feasible) {
    for (const std::vector<double>& point : probe.solutions)
      incumbent.Offer(point);
    verdict.status = v1::STATUS_NUMERICAL_ERROR;
    verdict.message = "the model has a solution, though the run ended as if " +
                      verdict.message;
  }
}

double ScaledResidual(const Decomposition& decomposition, const Result& dual) {
  const std::vector<double> sizes = LinkingRowSizes(decomposition, dual);
  double worst = 0;
  for (int i = 0; i < sizes.size(); ++i) {
    const double residual = dual.residuals.at(decomposition.rows[i].name);
    worst = std::max(worst, std::abs(residual) / std::max(1.0, sizes[i]));
  }
  return worst;
}

void AuditRounding(const Decomposition& decomposition, const Result& dual,
                   double tolerance, Verdict& verdict) {
  if (!verdict.bound) return;
  const std::vector<double> sizes = LinkingRowSizes(decomposition, dual);
  double rounding = 0;
  for (int i = 0; i < sizes.size(); ++i) {
    const double multiplier = dual.multipliers.at(decomposition.rows[i].name);
    rounding +=
        16 * DBL_EPSILON * std::abs(multiplier) * std::max(1.0, sizes[i]);
  }
  for (int k = 0; k < decomposition.blocks.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    double value = Dot(block.costs, dual.blocks[k]);
    for (const LinkingEntry& entry : block.entries) {
      value -= entry.value * dual.blocks[k][entry.column] *
               dual.multipliers.at(decomposition.rows[entry.row].name);
    }
    rounding += 2 * kOptimumRounding * block.copies * std::abs(value);
  }
  // The bound assumes that no linking column gains towards an infinite bound.
  const LinkingColumns& columns = decomposition.columns;
  std::vector<double> reduced = columns.costs;
  for (const LinkingEntry& entry : columns.entries) {
    reduced[entry.column] -=
        entry.value * dual.multipliers.at(decomposition.rows[entry.row].name);
  }
  for (int j = 0; j < reduced.size(); ++j) {
    const bool rises = (reduced[j] < 0) != decomposition.maximize;
    if (std::isfinite(rises ? columns.upper[j] : columns.lower[j])) continue;
    rounding += std::abs(reduced[j]) * (1 + std::abs(dual.columns[j]));
  }
  const double share = rounding / (1 + std::abs(*verdict.bound));
  if (share <= kFeasibilityTolerance / 10) return;
  *verdict.bound += decomposition.maximize ? rounding : -rounding;
  if (verdict.status != v1::STATUS_CONVERGED || share <= tolerance) return;
  verdict.status = v1::STATUS_NUMERICAL_ERROR;
  verdict.message = absl::StrFormat(
      "the multipliers or the columns are so large that the bound is weakened "
      "by %.2g for rounding; measure times and the like from a nearer origin",
      rounding);
}

void AuditConvergence(const Decomposition& decomposition, const Result& dual,
                      double tolerance, Verdict& verdict) {
  if (verdict.status != v1::STATUS_CONVERGED || !verdict.bound) return;
  double cost =
      decomposition.constant + Dot(decomposition.columns.costs, dual.columns);
  for (int k = 0; k < dual.blocks.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    cost += block.copies * Dot(block.costs, dual.blocks[k]);
  }
  const double miss =
      std::max(ScaledResidual(decomposition, dual),
               std::abs(cost - *verdict.bound) / (1 + std::abs(cost)));
  // A sound stop leaves a miss of some ten times the tolerance.
  if (miss <= 1000 * std::max(tolerance, 1e-6)) return;
  verdict.status = v1::STATUS_NUMERICAL_ERROR;
  verdict.message = absl::StrFormat(
      "the method stopped, but the convexified solution misses a linking row "
      "or the bound by %.2g, so a better bound may exist; smaller big-M "
      "coefficients would help",
      miss);
}

}  // namespace proxbundle::lagrangian
