#include "client/decomposition/dual/block_oracle.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/dual/validate.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {
namespace {

client::Vector Compact(std::vector<double> values) {
  if (2 * std::count(values.begin(), values.end(), 0.0) <= values.size()) {
    return client::Vector::Dense(std::move(values));
  }
  client::Vector sparse = client::Vector::Sparse({}, {});
  for (uint32_t i = 0; i < values.size(); ++i) {
    if (values[i] == 0) continue;
    sparse.indices.push_back(i);
    sparse.values.push_back(values[i]);
  }
  return sparse;
}

}  // namespace

BlockOracle::BlockOracle(Block block, bool maximize, int seen)
    : block_(std::move(block)), sign_(maximize ? -1 : 1), coordinates_(seen) {
  std::iota(coordinates_.begin(), coordinates_.end(), 0);
  for (const LinkingEntry& entry : block_.entries) {
    if (entry.row >= seen) coordinates_.push_back(entry.row);
  }
  std::sort(coordinates_.begin(), coordinates_.end());
  coordinates_.erase(std::unique(coordinates_.begin(), coordinates_.end()),
                     coordinates_.end());
  for (LinkingEntry& entry : block_.entries) {
    if (entry.row < seen) continue;
    entry.row =
        std::lower_bound(coordinates_.begin(), coordinates_.end(), entry.row) -
        coordinates_.begin();
  }
  if (coordinates_.empty()) coordinates_.push_back(0);
  starts_.resize(block_.costs.size() + 1);
  for (const LinkingEntry& entry : block_.entries) ++starts_[entry.column + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

std::vector<double> BlockOracle::ReducedCosts(
    std::span<const double> point) const {
  std::vector<double> costs = block_.costs;
  for (int j = 0; j < costs.size(); ++j) {
    double cost = costs[j];
    double size = 0;
    for (const LinkingEntry& entry : EntriesOf(j)) {
      const double price = entry.value * point[entry.row];
      cost -= price;
      size += std::abs(price);
    }
    // The sign of a rounding error must not make a block unbounded.
    costs[j] = std::abs(cost) <= 1e-14 * size ? 0 : cost;
  }
  return costs;
}

client::Cut BlockOracle::CutOf(std::vector<double> solution,
                               std::span<const double> costs,
                               double factor) const {
  std::vector<double> slope(coordinates_.size());
  for (int j = 0; j < solution.size(); ++j) {
    if (solution[j] == 0) continue;
    for (const LinkingEntry& entry : EntriesOf(j)) {
      slope[entry.row] -= factor * entry.value * solution[j];
    }
  }
  const double value = factor * Dot(costs, solution);
  return {value, Compact(std::move(slope)), Compact(std::move(solution))};
}

absl::StatusOr<client::Answer> BlockOracle::Evaluate(
    const client::Query& query) const {
  if (!block_.solve) {
    return absl::InvalidArgumentError(
        absl::StrCat(block_.name, " has no solver in this process"));
  }
  const std::vector<double> costs = ReducedCosts(query.point);
  // Without links the costs never change, so one exact answer serves for good.
  const double accuracy =
      block_.entries.empty() ? 0 : query.accuracy / block_.copies;
  absl::StatusOr<BlockAnswer> solved =
      block_.solve({.costs = costs, .accuracy = accuracy, .stop = query.stop});
  if (!solved.ok()) {
    const absl::Status& failure = solved.status();
    return absl::Status(absl::IsFailedPrecondition(failure)
                            ? absl::StatusCode::kUnknown
                            : failure.code(),
                        absl::StrCat(block_.name, ": ", failure.message()));
  }
  if (solved->infeasible) {
    return absl::FailedPreconditionError(absl::StrCat(
        block_.name, " has no feasible point, so the model is infeasible"));
  }
  RETURN_IF_ERROR(Validate(*solved, costs.size(), block_.name));
  return Translate(*std::move(solved), costs);
}

absl::StatusOr<client::Answer> BlockOracle::Translate(
    BlockAnswer solved, std::span<const double> costs) const {
  client::Answer answer;
  for (std::vector<double>& ray : solved.rays) {
    answer.feasibility_cuts.push_back(
        CutOf(std::move(ray), costs, -sign_ * block_.copies));
    if (answer.feasibility_cuts.back().value <= 0) {
      return absl::InvalidArgumentError(absl::StrCat(
          block_.name, " gave a ray along which the costs do not improve"));
    }
  }
  double best = kNoBound;
  for (std::vector<double>& solution : solved.solutions) {
    answer.cuts.push_back(CutOf(std::move(solution), costs, block_.copies));
    best = std::min(best, sign_ * answer.cuts.back().value);
  }
  if (!solved.bound || !solved.rays.empty()) return answer;
  const double bound = sign_ * block_.copies * *solved.bound;
  if (bound == -kNoBound) {
    answer.value_unknown = true;
  } else if (bound == kNoBound || bound > best + 1e-6 * (1 + std::abs(best))) {
    return absl::InvalidArgumentError(
        absl::StrCat(block_.name, " gave the bound ", *solved.bound,
                     ", which cannot hold: its best solution has the value ",
                     sign_ * best / block_.copies));
  } else if (bound < best) {
    answer.value_bound = sign_ * bound;
  }
  return answer;
}

}  // namespace proxbundle::lagrangian
