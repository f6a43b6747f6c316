#include "client/decomposition/formats/smps_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/mps_bounds.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/smps_stoch.h"
#include "client/decomposition/formats/smps_time.h"

namespace proxbundle::lagrangian {
namespace {

// A range keeps its width.
void SetRightHandSide(const MpsModel& core, int position, double rhs,
                      Row& row) {
  const Row& original = core.model.rows[position];
  const auto moved = [&](double bound) {
    return std::isinf(bound) ? bound : rhs + (bound - core.rhs[position]);
  };
  row.lower = core.row_types[position] == 'G' ? rhs : moved(original.lower);
  row.upper = core.row_types[position] == 'L' ? rhs : moved(original.upper);
}

Model Realize(const MpsModel& core, const Scenario& scenario) {
  Model model = core.model;
  for (const Change& change : scenario.changes) {
    const bool rhs = change.column == Change::kRightHandSide;
    if (!change.bound_type.empty()) {
      ApplyBound(change.bound_type, change.value, model.columns[change.column]);
    } else if (change.row == Change::kObjective && rhs) {
      model.constant = -change.value;
    } else if (change.row == Change::kObjective) {
      model.columns[change.column].cost = change.value;
    } else if (rhs) {
      SetRightHandSide(core, change.row, change.value, model.rows[change.row]);
    } else {
      model.rows[change.row].terms.push_back({change.column, change.value});
    }
  }
  for (Row& row : model.rows) {
    MergeTerms(row.terms,
               [](double /*earlier*/, double later) { return later; });
  }
  return model;
}

// Appends one stage of `source`. `positions` maps its columns into `whole`.
void AppendStage(const Model& source, const Stages& stages, bool second,
                 const Scenario& scenario, std::vector<int>& positions,
                 Model& whole, std::vector<int>& rows) {
  const std::string suffix = second ? absl::StrCat("@", scenario.name) : "";
  for (int j = 0; j < source.columns.size(); ++j) {
    if (stages.second_columns[j] != second) continue;
    positions[j] = whole.columns.size();
    Column& column = whole.columns.emplace_back(source.columns[j]);
    column.name += suffix;
    column.cost *= scenario.probability;
  }
  for (int i = 0; i < source.rows.size(); ++i) {
    if (stages.second_rows[i] != second) continue;
    rows.push_back(whole.rows.size());
    Row& row = whole.rows.emplace_back(source.rows[i]);
    row.name += suffix;
    for (Term& term : row.terms) term.column = positions[term.column];
    std::sort(row.terms.begin(), row.terms.end());
  }
}

}  // namespace

absl::StatusOr<BlockModel> ReadSmps(const text::TextFile& core_file,
                                    const text::TextFile& time_file,
                                    const text::TextFile& stoch_file,
                                    text::Notes& notes) {
  ASSIGN_OR_RETURN(const MpsModel core, ReadMps(core_file, notes));
  ASSIGN_OR_RETURN(const Stages stages, ReadStages(time_file, core, notes));
  ASSIGN_OR_RETURN(const std::vector<Scenario> scenarios,
                   ReadScenarios(stoch_file, core, stages, notes));
  BlockModel result{
      .files = {core_file.name(), time_file.name(), stoch_file.name()}};
  Model& whole = result.model;
  whole.maximize = core.model.maximize;
  whole.constant = core.model.constant;
  std::vector<int> positions(core.model.columns.size());
  std::vector<int> first_rows;
  AppendStage(core.model, stages, /*second=*/false, Scenario(), positions,
              whole, first_rows);
  for (const Scenario& scenario : scenarios) {
    const Model realized = Realize(core, scenario);
    RowBlock block{scenario.name, first_rows, scenario.probability};
    AppendStage(realized, stages, /*second=*/true, scenario, positions, whole,
                block.rows);
    result.blocks.push_back(std::move(block));
    // A random constant or first-stage cost counts by its expectation.
    whole.constant +=
        scenario.probability * (realized.constant - core.model.constant);
    for (int j = 0; j < positions.size(); ++j) {
      if (stages.second_columns[j]) continue;
      whole.columns[positions[j]].cost +=
          scenario.probability *
          (realized.columns[j].cost - core.model.columns[j].cost);
    }
  }
  return result;
}

}  // namespace proxbundle::lagrangian
