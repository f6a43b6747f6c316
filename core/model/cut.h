#ifndef PROXBUNDLE_CORE_MODEL_CUT_H_
#define PROXBUNDLE_CORE_MODEL_CUT_H_

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "core/model/slope.h"
#include "proxbundle/core/state.h"

namespace proxbundle::core {

// Views a vector over whatever coordinates it is indexed by.
Slope SlopeOf(const Vector& vector);

// Turns an oracle's cut at `local_point` into an affine function in the sign of
// minimisation. The caller sets the id, component, round and kind.
BundleCut AffineCut(Cut cut, double sign, const double* local_point);

// A sum of weighted vectors. It is sparse if they all are.
Vector Combine(const std::vector<std::pair<double, const Vector*>>& terms);

struct WeightedCut {
  double weight;
  const BundleCut* cut;
};

// The weighted sum of the cuts' primal solutions, if they all have one.
std::optional<Vector> CombinePrimals(const std::vector<WeightedCut>& cuts);

// The convex combination of one component's cuts. The weights sum to 1.
BundleCut MergeCuts(const std::vector<WeightedCut>& cuts);

// The cut with entries sign * from_primal * primal after its first `old_size`.
BundleCut ExtendCut(const BundleCut& cut, int old_size, double sign,
                    const SparseMatrix& from_primal);

int64_t BytesOf(const BundleCut& cut);

// Checks a cut that comes from a store or from another solver.
absl::Status ValidateCut(const Problem& problem, const BundleCut& cut);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_CUT_H_
