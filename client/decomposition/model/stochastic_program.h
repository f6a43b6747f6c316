// A stochastic program, with each scenario as its difference from one core.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_STOCHASTIC_PROGRAM_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_STOCHASTIC_PROGRAM_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// A number of the core, as one scenario has it.
struct Change {
  // In place of a row.
  static constexpr int kObjective = -1;
  static constexpr int kLowerBound = -2;
  static constexpr int kUpperBound = -3;
  static constexpr int kInteger = -4;
  // In place of a column. The objective's is minus its constant.
  static constexpr int kRightHandSide = -1;

  int row = kObjective;
  int column = kRightHandSide;
  double value = 0;

  bool operator==(const Change&) const = default;
};

// Sorts changes by row and column, and keeps the last of each place.
void Normalize(std::vector<Change>& changes);

struct CoreModel {
  // The value that the core has at the place of `change`.
  double ValueAt(const Change& change) const;
  // `copy` has the core's rows and columns. A range keeps its width.
  void Apply(std::span<const Change> changes, Model& copy) const;

  Model model;
  // Per row: 'L', 'G' or 'E', and the right-hand side. Only a row whose
  // right-hand side changes needs them.
  std::vector<char> row_types;
  std::vector<double> rhs;
};

// The stage of each row and column of the core, counted from 0.
struct Stages {
  int last() const { return static_cast<int>(periods.size()) - 1; }
  // That of its row, or else of its column. The constant's is the last.
  int Of(const Change& change) const;

  std::vector<int> rows;
  std::vector<int> columns;
  // The words of each name have one blank between them.
  std::vector<std::string> periods;
};

struct Scenario {
  std::string name;
  double probability = 1;
  // Normalized.
  std::vector<Change> changes;
  // For each stage between the first and the last, the first scenario that
  // cannot be told from this one then.
  std::vector<int> nodes;
};

// A node of the tree goes by the first scenario through it.
int NodeOf(const std::vector<Scenario>& scenarios, int scenario, int stage);

// Scenarios through one node agree on its rows and bounds. A cost that is not
// yet known there counts by its expectation.
struct StochasticProgram {
  bool HasIntegers() const;

  CoreModel core;
  Stages stages;
  std::vector<Scenario> scenarios;
};

// The first stage's columns and rows, and the expected constant.
Model FirstStageOf(const StochasticProgram& program);

// The deterministic equivalent. It starts with the first stage, under its own
// names. Each later node follows as "name@scenario". A scenario's block holds
// the rows of all its nodes. One that is too large is INVALID_ARGUMENT.
absl::StatusOr<BlockModel> ExtensiveForm(const StochasticProgram& program);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_STOCHASTIC_PROGRAM_H_
