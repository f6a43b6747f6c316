#include "core/model/new_variables.h"

#include <utility>
#include <vector>

#include "core/model/cut.h"
#include "core/model/objective.h"

namespace proxbundle::core {
namespace {

// An empty vector stands for one that is all `absent`.
void Append(const std::vector<double>& added, int count, int old_size,
            double absent, std::vector<double>& values) {
  if (values.empty() && added.empty()) return;
  values.resize(old_size, absent);
  values.insert(values.end(), added.begin(), added.end());
  values.resize(old_size + count, absent);
}

}  // namespace

void AppendVariables(const NewVariables& variables, Problem& problem,
                     Bundle& bundle) {
  const int n = problem.dimension;
  const int count = variables.count;
  struct Extended {
    BundleCut cut;
    double weight;
    double spread;
    double distance;
  };
  std::vector<Extended> extended;
  for (const NewVariables::Dependence& dependence : variables.dependences) {
    const int k = dependence.component;
    for (const Entry& entry : bundle.of(k)) {
      if (!entry.cut->primal || dependence.from_primal.rows() == 0) continue;
      extended.push_back(
          {ExtendCut(*entry.cut, LocalDimension(problem, k),
                     SignOf(problem.sense), dependence.from_primal),
           entry.weight, entry.spread, entry.distance});
    }
    bundle.RemoveIf(k, [](const Entry&) { return true; });
    std::vector<int32_t>& coordinates = problem.components[k].coordinates;
    if (coordinates.empty()) continue;
    for (int j = 0; j < count; ++j) coordinates.push_back(n + j);
  }

  problem.dimension += count;
  Append({}, count, n, 0.0, problem.start);
  Append(variables.lower, count, n, -kInfinity, problem.lower);
  Append(variables.upper, count, n, kInfinity, problem.upper);
  Append(variables.linear, count, n, 0.0, problem.linear);
  std::vector<int32_t>& starts = problem.quadratic.row_starts;
  if (problem.quadratic.rows() > 0) {
    const int32_t entries = starts.back();
    starts.resize(starts.size() + count, entries);
  }

  bundle.Reattach();
  for (Extended& each : extended) {
    Entry& entry = bundle.Add(std::move(each.cut));
    entry.weight = each.weight;
    entry.spread = each.spread;
    entry.distance = each.distance;
  }
}

}  // namespace proxbundle::core
