#ifndef PROXBUNDLE_CORE_MASTER_ACTIVE_SET_H_
#define PROXBUNDLE_CORE_MASTER_ACTIVE_SET_H_

#include <cstdint>
#include <vector>

#include "core/master/basis.h"
#include "core/master/geometry.h"
#include "core/master/master_problem.h"

namespace proxbundle::core {

// The dual active-set method of Goldfarb and Idnani, with each group's epigraph
// variable eliminated through its reference row. It ignores the problem's
// bounds. It starts from `basis` and `multipliers`, and leaves the solution in
// them and in `geometry`.
MasterStatus RunActiveSet(const MasterProblem& problem, Geometry& geometry,
                          Basis& basis, std::vector<double>& multipliers);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_ACTIVE_SET_H_
