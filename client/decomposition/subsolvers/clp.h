// Linear programs in Clp.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CLP_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CLP_H_

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "OsiClpSolverInterface.hpp"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Silent, and always minimising. Bounds on whole numbers are rounded inwards.
std::unique_ptr<OsiClpSolverInterface> LoadIntoClp(const Model& model);

// A solver's values for the columns of `lp`, within their bounds and with
// integers rounded.
std::vector<double> CleanSolution(const OsiSolverInterface& lp,
                                  const double* values);

// The direction in the unit box, among those in which `lp` goes on without
// end, along which `costs` fall fastest. Clp's own ray is missing after some of
// its methods.
std::optional<std::vector<double>> SteepestRay(const OsiClpSolverInterface& lp,
                                               std::span<const double> costs);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CLP_H_
