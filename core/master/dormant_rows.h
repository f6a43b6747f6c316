#ifndef PROXBUNDLE_CORE_MASTER_DORMANT_ROWS_H_
#define PROXBUNDLE_CORE_MASTER_DORMANT_ROWS_H_

#include "absl/functional/function_ref.h"
#include "core/master/master_problem.h"

namespace proxbundle::core {

// Row generation. Solves the problem without its dormant rows, and then again
// with those that lie above their group at the step, until none does. That pays
// where a row costs `solve` far more than one product with the step.
MasterSolution SolveAndWakeRows(
    const MasterProblem& problem,
    absl::FunctionRef<MasterSolution(const MasterProblem&)> solve);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_DORMANT_ROWS_H_
