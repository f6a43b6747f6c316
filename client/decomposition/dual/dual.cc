#include "client/decomposition/dual/dual.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/dual/recovery.h"
#include "client/decomposition/dual/validate.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {
namespace {

// A column of its own makes a component exact after one round, but the service
// limits the number of components.
constexpr int kMostColumnComponents = 1000;

// The best corner of a box, and the opposite one.
BlockSolver BoxSolver(std::vector<double> lower, std::vector<double> upper) {
  return [lower = std::move(lower),
          upper = std::move(upper)](const BlockQuery& query) {
    BlockAnswer answer{.solutions = {lower, upper}};
    for (int j = 0; j < lower.size(); ++j) {
      if (query.costs[j] < 0) {
        std::swap(answer.solutions[0][j], answer.solutions[1][j]);
      }
    }
    return answer;
  };
}

std::vector<Block> BlocksOfBoundedColumns(const LinkingColumns& columns) {
  std::vector<int> bounded;
  for (int j = 0; j < columns.costs.size(); ++j) {
    if (NeedsComponent(columns.lower[j], columns.upper[j])) {
      bounded.push_back(j);
    }
  }
  const int count = std::min<int>(bounded.size(), kMostColumnComponents);
  std::vector<Block> blocks(count);
  std::vector<int> ranks(columns.costs.size(), -1);
  for (int k = 0; k < count; ++k) {
    std::vector<double> lower;
    std::vector<double> upper;
    for (int rank = k; rank < bounded.size(); rank += count) {
      const int j = bounded[rank];
      ranks[j] = rank;
      blocks[k].costs.push_back(columns.costs[j]);
      lower.push_back(columns.lower[j]);
      upper.push_back(columns.upper[j]);
    }
    blocks[k].solve = BoxSolver(std::move(lower), std::move(upper));
  }
  for (const LinkingEntry& entry : columns.entries) {
    const int rank = ranks[entry.column];
    if (rank < 0) continue;
    blocks[rank % count].entries.push_back(
        {entry.row, rank / count, entry.value});
  }
  return blocks;
}

}  // namespace

absl::StatusOr<Dual> Dual::Create(const Decomposition& decomposition,
                                  bool whole_points) {
  RETURN_IF_ERROR(Validate(decomposition));
  return Dual(decomposition, whole_points);
}

Dual::Dual(const Decomposition& decomposition, bool whole_points)
    : decomposition_(&decomposition),
      whole_points_(whole_points),
      multipliers_(decomposition) {
  const auto add = [this](Block block) {
    block.name = absl::StrCat("block ", block.name.empty()
                                            ? std::to_string(oracles_.size())
                                            : block.name);
    block.entries = multipliers_.OnCoordinates(block.entries);
    oracles_.emplace_back(
        std::move(block), decomposition_->maximize,
        whole_points_ ? multipliers_.problem().dimension() : 0);
  };
  for (const Block& block : decomposition.blocks) {
    // The user's solver may keep state, so it is called and not copied.
    add({block.name, block.costs, block.entries,
         block.solve ? BlockSolver(std::cref(block.solve)) : nullptr,
         block.copies});
  }
  for (Block& block : BlocksOfBoundedColumns(decomposition.columns)) {
    add(std::move(block));
  }
}

v1::Problem Dual::Problem() const {
  v1::Problem problem = multipliers_.problem();
  for (const BlockOracle& oracle : oracles_) {
    v1::Component& component = *problem.add_components();
    if (whole_points_) continue;
    component.mutable_coordinates()->Add(oracle.coordinates().begin(),
                                         oracle.coordinates().end());
  }
  return problem;
}

absl::StatusOr<client::Answer> Dual::Evaluate(
    const client::Query& query) const {
  if (query.component >= oracles_.size() ||
      query.point.size() != oracles_[query.component].coordinates().size()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the session's component ", query.component,
                     " does not belong to this decomposition"));
  }
  return oracles_[query.component].Evaluate(query);
}

std::optional<double> Dual::ValueAt(std::span<const double> point,
                                    const std::stop_token& stop) const {
  const v1::Problem& problem = multipliers_.problem();
  if (point.size() != problem.dimension()) return std::nullopt;
  const double sign = decomposition_->maximize ? -1 : 1;
  double value =
      problem.constant() + Dot(point, {problem.linear().data(), point.size()});
  for (const BlockOracle& oracle : oracles_) {
    std::vector<double> own;
    for (const uint32_t i : oracle.coordinates()) own.push_back(point[i]);
    const absl::StatusOr<client::Answer> answer =
        oracle.Evaluate({.point = own, .stop = stop});
    if (!answer.ok() || answer->value_unknown ||
        !answer->feasibility_cuts.empty() || stop.stop_requested()) {
      return std::nullopt;
    }
    double least = answer->value_bound ? sign * *answer->value_bound : kNoBound;
    for (const client::Cut& cut : answer->cuts) {
      least = std::min(least, sign * cut.value);
    }
    value += sign * least;
  }
  return value;
}

Result Dual::Interpret(const v1::Result& result) const {
  Result interpreted{.rounds = result.rounds()};
  if (result.has_value()) interpreted.bound = result.value();
  if (result.point_size() != multipliers_.problem().dimension()) {
    return interpreted;
  }
  const std::vector<double> multipliers = multipliers_.AtPoint(
      {result.point().data(), result.point().data() + result.point_size()});
  for (int i = 0; i < multipliers.size(); ++i) {
    interpreted.multipliers[decomposition_->rows[i].name] = multipliers[i];
  }
  const std::vector<Block>& blocks = decomposition_->blocks;
  std::vector<std::vector<double>> solutions(blocks.size());
  int missing = blocks.size();
  for (const v1::PrimalSolution& primal : result.primal_solutions()) {
    const int k = primal.component();
    if (k >= blocks.size() || !primal.has_combined()) continue;
    solutions[k] = Densify(primal.combined(), blocks[k].costs.size());
    --missing;
  }
  if (missing == 0) {
    interpreted.blocks = std::move(solutions);
    CompletePrimal(*decomposition_, multipliers, interpreted);
  }
  return interpreted;
}

std::vector<double> Densify(const v1::Vector& vector, int size) {
  std::vector<double> dense(size);
  for (int i = 0; i < vector.values_size(); ++i) {
    const uint32_t position = i < vector.indices_size() ? vector.indices(i) : i;
    if (position < dense.size()) dense[position] = vector.values(i);
  }
  return dense;
}

}  // namespace proxbundle::lagrangian
