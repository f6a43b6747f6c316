// Two wide integer columns can rise together at almost no cost, with their
// difference stuck at a fraction. Branching on either then creeps a unit at a
// time, where one branch on the difference ends the matter.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DIFFERENCES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DIFFERENCES_H_

#include <span>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// For each row of a tightened model with just two wide integer columns, their
// terms in whole numbers. Each pair comes once.
std::vector<std::vector<Term>> WideDifferences(const Model& tight);

// Appends an integer column for each, and the row that defines it.
void AddDifferences(const std::vector<std::vector<Term>>& differences,
                    Model& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DIFFERENCES_H_
