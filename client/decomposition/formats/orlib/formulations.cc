#include "client/decomposition/formats/orlib/formulations.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/decomposition/model/number_digest.h"

namespace proxbundle::lagrangian {
namespace {

// Each group of a cover's columns is a component. The number does not depend on
// the workers, so neither do the iterates.
constexpr int kColumnGroups = 32;

void AddLinkingRows(const char* stem, int count, double upper,
                    Formulation& result) {
  for (int i = 0; i < count; ++i) {
    result.model.rows.push_back({absl::StrCat(stem, i + 1), 1, upper});
    result.split.decomposition.rows.push_back(
        {result.model.rows[i].name, 1, upper});
  }
  result.whole_points = true;
  result.split.model_rows = count;
  result.split.row_scales.assign(count, 1);
}

void AddParts(int count, Split& split) {
  split.parts.resize(count, {.columns = {{}}});
  for (int k = 0; k < count; ++k) {
    split.decomposition.blocks.push_back({.name = absl::StrCat(k + 1)});
  }
}

// A binary column of block `k`, with a 1 in each of `rows`.
void AddChoiceColumn(std::string name, double cost, std::span<const int> rows,
                     int k, Formulation& result) {
  Block& block = result.split.decomposition.blocks[k];
  Part& part = result.split.parts[k];
  const int column = result.model.columns.size();
  for (const int i : rows) {
    result.model.rows[i].terms.push_back({column, 1});
    block.entries.push_back({i, static_cast<int>(block.costs.size()), 1});
  }
  block.costs.push_back(cost);
  part.columns[0].push_back(column);
  part.model.columns.push_back({"", 0, 0, 1, true});
  result.model.columns.push_back({std::move(name), cost, 0, 1, true});
  result.split.shared.push_back(false);
}

}  // namespace

Formulation FormulateAssignment(const orlib::Assignment& agents,
                                bool maximize) {
  const int jobs = agents[0].costs.size();
  const double sign = maximize ? -1 : 1;
  Formulation result{.description =
                         absl::StrCat("generalised assignment, ", agents.size(),
                                      " agents, ", jobs, " jobs, ",
                                      maximize ? "maximising" : "minimising")};
  result.model.maximize = result.split.decomposition.maximize = maximize;
  AddLinkingRows("job_", jobs, 1, result);
  AddParts(agents.size(), result.split);
  NumberDigest digest;
  digest.Add(sign * jobs);
  std::vector<double> best(jobs, orlib::kHuge);
  for (int k = 0; k < agents.size(); ++k) {
    const orlib::Agent& agent = agents[k];
    Row capacity{absl::StrCat("capacity_", k + 1), -kNoBound, agent.capacity};
    for (int j = 0; j < jobs; ++j) {
      AddChoiceColumn(absl::StrCat("x_", k + 1, "_", j + 1), agent.costs[j],
                      {&j, 1}, k, result);
      if (agent.weights[j] != 0)
        capacity.terms.push_back({j, agent.weights[j]});
      best[j] = std::min(best[j], sign * agent.costs[j]);
      digest.Add(agent.costs[j]);
    }
    for (const double weight : agent.weights) digest.Add(weight);
    digest.Add(agent.capacity);
    result.split.parts[k].model.rows.push_back(capacity);
    for (Term& term : capacity.terms) term.column += k * jobs;
    result.model.rows.push_back(std::move(capacity));
  }
  result.fingerprint = digest.value();
  // At each job's best cost, the bound is the one that ignores capacities.
  for (const double cost : best) {
    result.start.push_back(std::abs(cost) < orlib::kHuge ? sign * cost : 0);
  }
  return result;
}

Formulation FormulateSetCover(const orlib::SetCover& cover) {
  Formulation result{.description =
                         absl::StrCat("set covering, ", cover.rows, " rows, ",
                                      cover.columns.size(), " columns")};
  const int groups = std::min<size_t>(cover.columns.size(), kColumnGroups);
  AddLinkingRows("row_", cover.rows, kNoBound, result);
  AddParts(groups, result.split);
  NumberDigest digest;
  digest.Add(cover.rows);
  digest.Add(groups);
  // Some optimal multipliers price no row above its cheapest column. The start
  // shares each column's cost among its rows, which keeps every reduced cost at
  // least 0.
  result.start.assign(cover.rows, orlib::kHuge);
  result.largest_multipliers = result.start;
  for (int j = 0; j < cover.columns.size(); ++j) {
    const orlib::CoverColumn& column = cover.columns[j];
    AddChoiceColumn(absl::StrCat("x_", j + 1), column.cost, column.rows,
                    j % groups, result);
    digest.Add(column.cost);
    digest.Add(column.rows.size());
    const double cost = std::max(column.cost, 0.0);
    for (const int i : column.rows) {
      digest.Add(i);
      result.start[i] = std::min(result.start[i], cost / column.rows.size());
      result.largest_multipliers[i] =
          std::min(result.largest_multipliers[i], cost);
    }
  }
  result.fingerprint = digest.value();
  return result;
}

}  // namespace proxbundle::lagrangian
