#include "client/decomposition/search/restricted_master.h"

#include <map>
#include <utility>

#include "client/decomposition/model/linking_model.h"

namespace proxbundle::lagrangian {
namespace {

// A column counts the copies that take one solution.
void AddChoice(const Block& block,
               const std::vector<std::vector<double>>& solutions,
               Model& master) {
  Row convexity{.lower = 1.0 * block.copies, .upper = 1.0 * block.copies};
  for (const std::vector<double>& solution : solutions) {
    const int position = master.columns.size();
    master.columns.push_back({.cost = Dot(block.costs, solution),
                              .upper = 1.0 * block.copies,
                              .integer = true});
    convexity.terms.push_back({position, 1});
    std::map<int, double> activities;
    for (const LinkingEntry& entry : block.entries) {
      if (solution[entry.column] == 0) continue;
      activities[entry.row] += entry.value * solution[entry.column];
    }
    for (const auto& [row, activity] : activities) {
      if (activity != 0) master.rows[row].terms.push_back({position, activity});
    }
  }
  master.rows.push_back(std::move(convexity));
}

}  // namespace

std::optional<std::vector<double>> SolveRestrictedMaster(
    const Model& model, const Split& split, const BlockSolutions& solutions,
    double penalty, const MipLimits& limits) {
  const Decomposition& decomposition = split.decomposition;
  Model master = LinkingModel(decomposition);
  const int linking_columns = master.columns.size();
  for (int j = 0; j < linking_columns; ++j) {
    master.columns[j].integer = model.columns[split.linking_columns[j]].integer;
  }
  for (int k = 0; k < solutions.size(); ++k) {
    AddChoice(decomposition.blocks[k], solutions[k], master);
  }
  AddElasticColumns(decomposition.rows.size(), penalty, master);
  const MipResult solved =
      MipSolver(master).Minimize(CostsToMinimize(master), limits);
  if (solved.solutions.empty()) return std::nullopt;

  const std::vector<double>& values = solved.solutions[0];
  Assembly assembly(split);
  int position = linking_columns;
  for (int k = 0; k < solutions.size(); ++k) {
    int copy = 0;
    for (const std::vector<double>& solution : solutions[k]) {
      for (double count = values[position++];
           count > 0 && copy < decomposition.blocks[k].copies; --count) {
        assembly.SetBlock(k, copy++, solution);
      }
    }
  }
  return std::move(assembly).Finish(values);
}

}  // namespace proxbundle::lagrangian
