#include "client/decomposition/model/stochastic_program.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"

namespace proxbundle::lagrangian {
namespace {

constexpr double kMostWrittenEntries = 50'000'000;

// Each scenario copies the names too, so a long one counts as many entries.
template <typename Named>
size_t NamedEntries(const std::vector<Named>& items) {
  size_t entries = 0;
  for (const Named& item : items) entries += 1 + item.name.size() / 64;
  return entries;
}

void SetRightHandSide(const CoreModel& core, int position, double rhs,
                      Row& row) {
  const Row& original = core.model.rows[position];
  const auto moved = [&](double bound) {
    return std::isinf(bound) ? bound : rhs + (bound - core.rhs[position]);
  };
  row.lower = core.row_types[position] == 'G' ? rhs : moved(original.lower);
  row.upper = core.row_types[position] == 'L' ? rhs : moved(original.upper);
}

// The positions of the rows or columns of each stage.
std::vector<std::vector<int>> ByStage(const std::vector<int>& stages,
                                      int last) {
  std::vector<std::vector<int>> positions(last + 1);
  for (int i = 0; i < stages.size(); ++i) positions[stages[i]].push_back(i);
  return positions;
}

class ExtensiveWriter {
 public:
  explicit ExtensiveWriter(const StochasticProgram& program)
      : program_(program),
        columns_(ByStage(program.stages.columns, program.stages.last())),
        rows_(ByStage(program.stages.rows, program.stages.last())),
        positions_(program.stages.columns.size()),
        result_{.model = FirstStageOf(program)} {
    for (int j = 0; j < columns_[0].size(); ++j) positions_[columns_[0][j]] = j;
  }

  BlockModel Run() && {
    for (int s = 0; s < program_.scenarios.size(); ++s) AddScenario(s);
    return std::move(result_);
  }

 private:
  // Where a node's columns and rows begin.
  struct Start {
    int column = 0;
    int row = 0;
  };

  void AddScenario(int s) {
    const Scenario& scenario = program_.scenarios[s];
    Model realized = program_.core.model;
    program_.core.Apply(scenario.changes, realized);
    Model& whole = result_.model;
    std::vector<Start> starts(columns_.size());
    RowBlock block{scenario.name, {}, scenario.probability};
    for (int stage = 0; stage < starts.size(); ++stage) {
      const int node = NodeOf(program_.scenarios, s, stage);
      const bool is_new = stage > 0 && node == s;
      if (is_new) {
        starts[stage] = {static_cast<int>(whole.columns.size()),
                         static_cast<int>(whole.rows.size())};
      } else if (stage > 0) {
        starts[stage] = starts_[node][stage];
      }
      int next = starts[stage].column;
      for (const int j : columns_[stage]) positions_[j] = next++;
      if (is_new) {
        AppendNode(realized, stage, scenario);
      } else if (stage > 0) {
        for (const int j : columns_[stage]) {
          whole.columns[positions_[j]].cost +=
              scenario.probability * realized.columns[j].cost;
        }
      }
      for (int i = 0; i < rows_[stage].size(); ++i) {
        block.rows.push_back(starts[stage].row + i);
      }
    }
    starts_.push_back(std::move(starts));
    result_.blocks.push_back(std::move(block));
  }

  void AppendNode(const Model& realized, int stage, const Scenario& scenario) {
    const std::string suffix = absl::StrCat("@", scenario.name);
    for (const int j : columns_[stage]) {
      Column& column = result_.model.columns.emplace_back(realized.columns[j]);
      column.name += suffix;
      column.cost *= scenario.probability;
    }
    for (const int i : rows_[stage]) {
      Row& row = result_.model.rows.emplace_back(realized.rows[i]);
      row.name += suffix;
      for (Term& term : row.terms) term.column = positions_[term.column];
      std::ranges::sort(row.terms, {}, &Term::column);
    }
  }

  const StochasticProgram& program_;
  const std::vector<std::vector<int>> columns_;
  const std::vector<std::vector<int>> rows_;
  // Of the core's columns, for the scenario at hand.
  std::vector<int> positions_;
  // By scenario and stage.
  std::vector<std::vector<Start>> starts_;
  BlockModel result_;
};

}  // namespace

void Normalize(std::vector<Change>& changes) {
  const auto place = [](const Change& change) {
    return std::pair(change.row, change.column);
  };
  if (!std::ranges::is_sorted(changes, {}, place)) {
    std::ranges::stable_sort(changes, {}, place);
  }
  const auto last = std::unique(changes.rbegin(), changes.rend(),
                                [&](const Change& left, const Change& right) {
                                  return place(left) == place(right);
                                });
  changes.erase(changes.begin(), last.base());
}

double CoreModel::ValueAt(const Change& change) const {
  if (change.column == Change::kRightHandSide) {
    return change.row >= 0 ? rhs[change.row] : -model.constant;
  }
  const Column& column = model.columns[change.column];
  if (change.row == Change::kObjective) return column.cost;
  if (change.row == Change::kLowerBound) return column.lower;
  if (change.row == Change::kUpperBound) return column.upper;
  if (change.row == Change::kInteger) return column.integer;
  const std::vector<Term>& terms = model.rows[change.row].terms;
  const auto term =
      std::ranges::lower_bound(terms, change.column, {}, &Term::column);
  return term != terms.end() && term->column == change.column ? term->value : 0;
}

void CoreModel::Apply(std::span<const Change> changes, Model& copy) const {
  std::vector<int> edited;
  for (const auto& [row, column, value] : changes) {
    if (column == Change::kRightHandSide && row == Change::kObjective) {
      copy.constant = -value;
    } else if (column == Change::kRightHandSide) {
      SetRightHandSide(*this, row, value, copy.rows[row]);
    } else if (row == Change::kObjective) {
      copy.columns[column].cost = value;
    } else if (row == Change::kLowerBound) {
      copy.columns[column].lower = value;
    } else if (row == Change::kUpperBound) {
      copy.columns[column].upper = value;
    } else if (row == Change::kInteger) {
      copy.columns[column].integer = true;
    } else {
      copy.rows[row].terms.push_back({column, value});
      if (edited.empty() || edited.back() != row) edited.push_back(row);
    }
  }
  for (const int row : edited) {
    MergeTerms(copy.rows[row].terms,
               [](double /*earlier*/, double later) { return later; });
  }
}

int Stages::Of(const Change& change) const {
  if (change.row >= 0) return rows[change.row];
  return change.column >= 0 ? columns[change.column] : last();
}

int NodeOf(const std::vector<Scenario>& scenarios, int scenario, int stage) {
  const std::vector<int>& nodes = scenarios[scenario].nodes;
  if (stage == 0) return 0;
  return stage <= nodes.size() ? nodes[stage - 1] : scenario;
}

bool StochasticProgram::HasIntegers() const {
  return std::ranges::any_of(core.model.columns, &Column::integer) ||
         std::ranges::any_of(scenarios, [](const Scenario& scenario) {
           return !scenario.changes.empty() &&
                  scenario.changes.front().row == Change::kInteger;
         });
}

Model FirstStageOf(const StochasticProgram& program) {
  const Model& core = program.core.model;
  Model first{core.maximize, core.constant};
  std::vector<int> positions(core.columns.size(), -1);
  for (int j = 0; j < core.columns.size(); ++j) {
    if (program.stages.columns[j] > 0) continue;
    positions[j] = first.columns.size();
    first.columns.push_back(core.columns[j]);
  }
  for (int i = 0; i < core.rows.size(); ++i) {
    if (program.stages.rows[i] > 0) continue;
    for (Term& term : first.rows.emplace_back(core.rows[i]).terms) {
      term.column = positions[term.column];
    }
  }
  for (const Scenario& scenario : program.scenarios) {
    for (const auto& [row, column, value] : scenario.changes) {
      if (row != Change::kObjective) continue;
      if (column == Change::kRightHandSide) {
        first.constant += scenario.probability * (-value - core.constant);
      } else if (positions[column] >= 0) {
        first.columns[positions[column]].cost +=
            scenario.probability * (value - core.columns[column].cost);
      }
    }
  }
  return first;
}

absl::StatusOr<BlockModel> ExtensiveForm(const StochasticProgram& program) {
  const Model& core = program.core.model;
  double each = NamedEntries(core.columns) + NamedEntries(core.rows) +
                program.stages.last();
  for (const Row& row : core.rows) each += row.terms.size();
  const size_t count = program.scenarios.size();
  if (count * each > kMostWrittenEntries) {
    return absl::InvalidArgumentError(absl::StrCat(
        count, " scenarios of ", each,
        " entries each are too many to write out; draw fewer with --sample"));
  }
  return ExtensiveWriter(program).Run();
}

}  // namespace proxbundle::lagrangian
