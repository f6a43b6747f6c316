// Any model's rows, bounds and integers as a subsolver, on Clp and Cbc.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_

#include <optional>
#include <span>
#include <vector>

#include "client/decomposition/subsolvers/linear_program.h"
#include "client/decomposition/subsolvers/subsolver.h"

namespace proxbundle::lagrangian {

class MipSolver final : public Subsolver {
 public:
  explicit MipSolver(Model model);

  MipResult Minimize(std::span<const double> costs,
                     const MipLimits& limits) const override;

 private:
  MipResult MinimizeScaled(const LinearProgram& root, std::vector<double> costs,
                           double scale, const MipLimits& limits) const;

  const Model model_;
  // Absent if tightening has proven the model infeasible.
  std::optional<LinearProgram> root_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_
