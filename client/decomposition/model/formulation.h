// A model as it is decomposed.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_FORMULATION_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_FORMULATION_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/decomposition/model/model.h"
#include "client/decomposition/model/split.h"

namespace proxbundle::lagrangian {

struct Formulation {
  Model model;
  Split split;
  // One line, such as "set covering, 200 rows, 1000 columns".
  std::string description;
  // Stored sessions hold it, so it must not change.
  uint64_t fingerprint = 0;

  // The split's blocks come with their solvers, which alone know their rows.
  bool is_opaque = false;
  // Every component sees every multiplier, as in the sessions of OR-Library
  // files that release 0.1.0 stored.
  bool whole_points = false;

  // What a kind of problem may know of its dual: a multiplier per row to start
  // from,
  std::vector<double> start;
  // and values that some optimal ones lie under.
  std::vector<double> largest_multipliers;
};

Formulation Formulate(BlockModel source);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_FORMULATION_H_
