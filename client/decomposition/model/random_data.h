// The random data of a stochastic program, and the scenarios that it gives.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RANDOM_DATA_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RANDOM_DATA_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/model/stochastic_program.h"

namespace proxbundle::lagrangian {

// The most changes that all scenarios together may hold.
inline constexpr double kMostChanges = 100'000'000;

// Data that is independent of all the rest.
struct RandomPart {
  enum class Law { kDiscrete, kUniform, kNormal };
  // The stage of a scenario tree, which reveals a little in each.
  static constexpr int kEveryStage = 0;

  std::string name;
  // When its outcome becomes known.
  int stage = kEveryStage;
  // Only those of a tree have nodes.
  std::vector<Scenario> outcomes;
  // A continuous law has one outcome. Its values move by `spread` times a draw
  // from [0, 1), or from the standard normal distribution.
  Law law = Law::kDiscrete;
  double spread = 0;
};

struct Sample {
  int64_t size = 0;
  uint64_t seed = 0;
  // Samples that differ in this alone are independent.
  uint32_t stream = 0;
};

struct RandomProgram {
  // With every combination of the parts' outcomes. Errors of both functions
  // are INVALID_ARGUMENT.
  absl::StatusOr<StochasticProgram> Enumerate() const;

  // With scenarios of equal probability, which are the same on every machine.
  // With more than two stages each node draws its own children, about equally
  // many at each stage, so there may be fewer than `sample.size`.
  absl::StatusOr<StochasticProgram> Draw(const Sample& sample) const;

  CoreModel core;
  Stages stages;
  std::vector<RandomPart> parts;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RANDOM_DATA_H_
