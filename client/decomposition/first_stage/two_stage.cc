#include "client/decomposition/first_stage/two_stage.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/model/number_digest.h"

namespace proxbundle::lagrangian {
namespace {

constexpr int kUnowned = -1;
constexpr int kShared = -2;

// Of a model's rows, given where its columns stand in the first stage (or -1).
// `own` lists its other columns, and `positions` receives where all of them
// stand in the recourse.
Recourse RecourseOfRows(const Model& model, const std::vector<int>& rows,
                        std::vector<int> shared, const std::vector<int>& own,
                        const std::vector<int>& in_first,
                        std::vector<int>& positions) {
  for (const int i : rows) {
    for (const Term& term : model.rows[i].terms) {
      if (in_first[term.column] >= 0) shared.push_back(term.column);
    }
  }
  std::ranges::sort(shared);
  shared.erase(std::unique(shared.begin(), shared.end()), shared.end());
  Recourse recourse;
  Model& local = recourse.core.model;
  local.maximize = model.maximize;
  for (const int j : shared) {
    positions[j] = local.columns.size();
    recourse.linked.push_back(in_first[j]);
    local.columns.push_back({.name = model.columns[j].name, .upper = 0});
  }
  for (const int j : own) {
    positions[j] = local.columns.size();
    local.columns.push_back(model.columns[j]);
  }
  for (const int i : rows) {
    Row& row = local.rows.emplace_back(model.rows[i]);
    for (Term& term : row.terms) term.column = positions[term.column];
    std::ranges::sort(row.terms, {}, &Term::column);
  }
  return recourse;
}

// For each of `size` rows or columns, the one block that `visit` gives it for.
template <typename Visit>
std::vector<int> OwnersOf(size_t size, const BlockModel& source,
                          const Visit& visit) {
  std::vector<int> owners(size, kUnowned);
  for (int k = 0; k < source.blocks.size(); ++k) {
    const auto claim = [&](int item) {
      owners[item] =
          owners[item] == kUnowned || owners[item] == k ? k : kShared;
    };
    for (const int i : source.blocks[k].rows) visit(i, claim);
  }
  return owners;
}

std::vector<int> ColumnOwners(const BlockModel& source) {
  return OwnersOf(source.model.columns.size(), source,
                  [&](int i, const auto& claim) {
                    for (const Term& term : source.model.rows[i].terms) {
                      claim(term.column);
                    }
                  });
}

// Columns without an owner are the first stage, and so is every row that holds
// no others.
absl::StatusOr<TwoStageProgram> SplitAtOwners(const BlockModel& source,
                                              const std::vector<int>& owners) {
  const Model& model = source.model;
  TwoStageProgram program{.first = {model.maximize, model.constant}};
  std::vector<int> in_first(owners.size(), -1);
  std::vector<std::vector<int>> own(source.blocks.size());
  for (int j = 0; j < owners.size(); ++j) {
    if (owners[j] >= 0) {
      own[owners[j]].push_back(j);
      continue;
    }
    in_first[j] = program.first.columns.size();
    program.first.columns.push_back(model.columns[j]);
  }
  const std::vector<int> homes = OwnersOf(
      model.rows.size(), source, [](int i, const auto& claim) { claim(i); });
  std::vector<std::vector<int>> rows(source.blocks.size());
  for (int i = 0; i < homes.size(); ++i) {
    const Row& row = model.rows[i];
    const auto second = std::ranges::find_if(
        row.terms, [&](const Term& term) { return in_first[term.column] < 0; });
    if (second == row.terms.end()) {
      for (Term& term : program.first.rows.emplace_back(row).terms) {
        term.column = in_first[term.column];
      }
      program.row_homes.push_back(
          homes[i] == kShared    ? TwoStageProgram::kInEveryBlock
          : homes[i] == kUnowned ? TwoStageProgram::kInNoBlock
                                 : homes[i]);
    } else if (homes[i] >= 0) {
      rows[homes[i]].push_back(i);
    } else {
      return absl::FailedPreconditionError(absl::StrCat(
          "the linking row '", row.name, "' holds the column '",
          model.columns[second->column].name, "', which only one block has"));
    }
  }
  std::vector<int> positions(owners.size());
  for (int k = 0; k < source.blocks.size(); ++k) {
    program.recourses.push_back(
        RecourseOfRows(model, rows[k], {}, own[k], in_first, positions));
    program.scenarios.push_back({.name = source.blocks[k].name,
                                 .recourse = k,
                                 .probability = source.blocks[k].weight});
  }
  return program;
}

absl::StatusOr<TwoStageProgram> SubtreesOf(const StochasticProgram& program) {
  ASSIGN_OR_RETURN(BlockModel whole, ExtensiveForm(program));
  std::map<int, RowBlock> subtrees;
  for (int s = 0; s < whole.blocks.size(); ++s) {
    const RowBlock& path = whole.blocks[s];
    RowBlock& subtree =
        subtrees
            .try_emplace(NodeOf(program.scenarios, s, 1),
                         RowBlock{.name = path.name, .weight = 0})
            .first->second;
    subtree.weight += path.weight;
    subtree.rows.insert(subtree.rows.end(), path.rows.begin(), path.rows.end());
  }
  whole.blocks.clear();
  for (auto& [node, subtree] : subtrees) {
    whole.blocks.push_back(std::move(subtree));
  }
  std::vector<int> owners = ColumnOwners(whole);
  std::fill_n(owners.begin(), std::ranges::count(program.stages.columns, 0),
              kShared);
  return SplitAtOwners(whole, owners);
}

// Where one is infinite or missing from some scenarios, the core's value counts
// for those.
std::vector<Change> MeanChanges(const TwoStageProgram& program, int recourse) {
  const CoreModel& core = program.recourses[recourse].core;
  absl::flat_hash_map<std::pair<int, int>, std::pair<double, double>> sums;
  double total = 0;
  for (const SecondStage& scenario : program.scenarios) {
    if (scenario.recourse != recourse) continue;
    total += scenario.probability;
    for (const auto& [row, column, value] : scenario.changes) {
      if (std::isinf(value) || scenario.probability == 0) continue;
      auto& [weighted, weight] = sums[{row, column}];
      weighted += scenario.probability * value;
      weight += scenario.probability;
    }
  }
  std::vector<Change> means;
  for (const auto& [place, sum] : sums) {
    Change& mean = means.emplace_back(Change{place.first, place.second});
    const double own = core.ValueAt(mean);
    mean.value = std::isinf(own)
                     ? sum.first / sum.second
                     : (sum.first + (total - sum.second) * own) / total;
  }
  Normalize(means);
  return means;
}

}  // namespace

Model TwoStageProgram::Realize(int scenario) const {
  const CoreModel& core = RecourseOf(scenario).core;
  Model model = core.model;
  core.Apply(scenarios[scenario].changes, model);
  return model;
}

uint64_t TwoStageProgram::Fingerprint() const {
  NumberDigest digest;
  const auto add_all = [&](const auto& numbers) {
    digest.Add(numbers.size());
    for (const double number : numbers) digest.Add(number);
  };
  // No model of another form starts so.
  digest.Add(-1);
  digest.Add(first.constant);
  add_all(Signature(first));
  for (const Recourse& recourse : recourses) {
    add_all(recourse.linked);
    add_all(Signature(recourse.core.model));
    add_all(recourse.core.rhs);
  }
  for (const SecondStage& scenario : scenarios) {
    digest.Add(scenario.weight);
    digest.Add(scenario.changes.size());
    for (const Change& change : scenario.changes) {
      digest.Add(change.row);
      digest.Add(change.column);
      digest.Add(change.value);
    }
  }
  return digest.value();
}

absl::StatusOr<TwoStageProgram> TwoStagesOf(const StochasticProgram& program) {
  if (program.stages.last() > 1) return SubtreesOf(program);
  const CoreModel& core = program.core;
  TwoStageProgram result{.first = FirstStageOf(program),
                         .names_have_suffix = true};
  result.row_homes.assign(result.first.rows.size(),
                          TwoStageProgram::kInEveryBlock);
  std::vector<int> in_first(core.model.columns.size(), -1);
  std::vector<int> own;
  for (int j = 0; j < in_first.size(); ++j) {
    if (program.stages.columns[j] > 0) {
      own.push_back(j);
    } else {
      in_first[j] = j - own.size();
    }
  }
  std::vector<int> rows;
  std::vector<int> row_positions(core.model.rows.size());
  for (int i = 0; i < row_positions.size(); ++i) {
    row_positions[i] = rows.size();
    if (program.stages.rows[i] > 0) rows.push_back(i);
  }
  std::vector<int> changed;
  for (const Scenario& scenario : program.scenarios) {
    for (const Change& change : scenario.changes) {
      if (change.row < 0 || change.column < 0) continue;
      if (in_first[change.column] >= 0) changed.push_back(change.column);
    }
  }
  std::vector<int> positions(in_first.size());
  CoreModel& local = result.recourses
                         .emplace_back(RecourseOfRows(core.model, rows, changed,
                                                      own, in_first, positions))
                         .core;
  for (const int i : rows) {
    local.row_types.push_back(core.row_types[i]);
    local.rhs.push_back(core.rhs[i]);
  }
  for (const auto& [name, probability, changes, nodes] : program.scenarios) {
    SecondStage& second = result.scenarios.emplace_back(
        SecondStage{name, 0, probability, probability});
    second.changes.reserve(changes.size());
    for (Change change : changes) {
      // FirstStageOf has the first stage's costs and the constant.
      if (change.row < 0 && (change.column < 0 || in_first[change.column] >= 0))
        continue;
      if (change.row >= 0) change.row = row_positions[change.row];
      if (change.column >= 0) change.column = positions[change.column];
      second.changes.push_back(change);
    }
  }
  return result;
}

absl::StatusOr<TwoStageProgram> TwoStagesOf(const BlockModel& source) {
  const std::vector<int> owners = ColumnOwners(source);
  if (std::ranges::count(owners, kShared) == 0) {
    return absl::FailedPreconditionError("no column is in several blocks");
  }
  return SplitAtOwners(source, owners);
}

Model MeanValueModel(const TwoStageProgram& program) {
  const SecondStage& likeliest = *std::ranges::max_element(
      program.scenarios, {}, &SecondStage::probability);
  double total = 0;
  for (const SecondStage& each : program.scenarios) total += each.probability;
  const auto& [linked, core] = program.recourses[likeliest.recourse];
  Model second = core.model;
  core.Apply(MeanChanges(program, likeliest.recourse), second);
  Model joined = program.first;
  std::vector<int> positions = linked;
  for (int j = linked.size(); j < second.columns.size(); ++j) {
    positions.push_back(joined.columns.size());
    joined.columns.emplace_back(std::move(second.columns[j])).cost *=
        likeliest.weight * total / likeliest.probability;
  }
  for (Row& row : second.rows) {
    for (Term& term : row.terms) term.column = positions[term.column];
    joined.rows.push_back(std::move(row));
  }
  return joined;
}

}  // namespace proxbundle::lagrangian
