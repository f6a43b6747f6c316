// A model as a first stage, and second stages that fall apart once it is fixed.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_TWO_STAGE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_TWO_STAGE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/model/model.h"
#include "client/decomposition/model/stochastic_program.h"

namespace proxbundle::lagrangian {

// What the second stages of one shape have in common.
struct Recourse {
  // The first-stage columns that its rows may hold.
  std::vector<int> linked;
  // Its columns are those, fixed at zero and without costs, and then its own.
  CoreModel core;
};

// A scenario, the subtree of a node of the second stage, or a block.
struct SecondStage {
  std::string name;
  int recourse = 0;
  // What its costs are multiplied by.
  double weight = 1;
  // As RowBlock::weight.
  double probability = 1;
  // Of the recourse's core.
  std::vector<Change> changes;
};

struct TwoStageProgram {
  // In place of a second stage, in `row_homes`.
  static constexpr int kInEveryBlock = -1;
  static constexpr int kInNoBlock = -2;

  // 1 when minimising, and -1 when maximising.
  double sign() const { return first.maximize ? -1 : 1; }
  const Recourse& RecourseOf(int scenario) const {
    return recourses[scenarios[scenario].recourse];
  }
  // The recourse's model with the scenario's changes.
  Model Realize(int scenario) const;
  // Of every number that the second stages' answers depend on.
  uint64_t Fingerprint() const;

  Model first;
  // For each row of `first`, the block that the scenario form has it in.
  std::vector<int> row_homes;
  std::vector<Recourse> recourses;
  std::vector<SecondStage> scenarios;
  // Whether a second stage's columns go by "name@scenario".
  bool names_have_suffix = false;
};

// With more than two stages, each subtree is written out as one second stage.
// A tree that is too large for that is INVALID_ARGUMENT.
absl::StatusOr<TwoStageProgram> TwoStagesOf(const StochasticProgram& program);

// The first stage is the columns that are in several blocks or in none. It is
// FAILED_PRECONDITION if no column is in several, or a linking row has another.
absl::StatusOr<TwoStageProgram> TwoStagesOf(const BlockModel& source);

// One LP that stands for the program: the first stage, and a second stage with
// the means of the data. The first stage's columns come first.
Model MeanValueModel(const TwoStageProgram& program);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_TWO_STAGE_H_
