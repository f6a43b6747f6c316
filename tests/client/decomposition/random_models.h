// Small seeded block models.

#ifndef PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_RANDOM_MODELS_H_
#define PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_RANDOM_MODELS_H_

#include <utility>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// The first seed and the end. PROXBUNDLE_SEEDS=FIRST,END runs other seeds.
std::pair<int, int> Seeds(int usual_count);

// Feasible, of either sense, with rows of every type. Some have identical
// blocks, unbounded blocks, shared columns or columns in no block, and a few
// are unbounded as a whole.
BlockModel RandomModel(int seed);

// Whole items go into bins, some of them identical, that cost something to
// open. The demands are equalities or lower bounds. Some have no solution.
BlockModel RandomPacking(int seed);

// The optimum of a model's costs to minimise, without its constant, by trying
// every point. Its columns must be integers with few values.
double OptimumByTrial(const Model& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_RANDOM_MODELS_H_
