// Rewrites a model so that solvers with tolerances can be trusted with it.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_TIGHTENING_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_TIGHTENING_H_

#include <optional>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// The same solutions in the same rows and columns, or nothing if it proves that
// there are none. Fixed columns move to the sides, the bounds of whole numbers
// are rounded inwards, big-M coefficients shrink to what implied bounds allow,
// and rows of small numbers are scaled up. Only the solutions that meet
// `cutoff` need be kept.
std::optional<Model> Tightened(const Model& model, const Row& cutoff = {});

// The integer term whose tolerance weighs most against the rest of its row.
struct BigM {
  int column = -1;
  // Its coefficient over the largest continuous or the smallest integer one,
  // whichever is less.
  double ratio = 0;
};

// With this ratio, Cbc's tolerances of 1e-7 let a hundredth of a unit through a
// closed row.
inline constexpr double kBigMRatio = 1e5;

BigM FindBigM(const Model& model, const Row& row);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_TIGHTENING_H_
