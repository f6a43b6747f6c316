// Any model's rows, bounds and integers as a subsolver. A small model goes to
// the dense search first, and what that cannot settle to Clp and Cbc.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_

#include <mutex>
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
  MipResult MinimizeScaled(std::vector<double> costs, double scale,
                           MipLimits limits) const;
  MipResult MinimizeWithCoin(std::vector<double> costs, double scale,
                             MipLimits limits) const;
  MipResult SearchFrom(const LinearProgram& root, std::vector<double> costs,
                       double scale, const MipLimits& limits) const;

  const Model model_;
  // Absent if tightening has proven the model infeasible.
  const std::optional<Model> tight_;
  const bool suits_dense_;

  // What Clp and Cbc get: the model with its wide differences as columns. It is
  // loaded when it is first needed.
  mutable std::once_flag loaded_;
  mutable std::vector<std::vector<Term>> differences_;
  mutable Model extended_;
  mutable std::optional<LinearProgram> root_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_
