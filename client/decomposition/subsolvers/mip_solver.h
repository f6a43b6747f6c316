// The one interface to Cbc and Clp.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_

#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "client/decomposition/model/model.h"
#include "client/decomposition/subsolvers/deadline.h"

class OsiClpSolverInterface;

namespace proxbundle::lagrangian {

struct MipLimits {
  // The search ends once either gap between bound and best solution is met.
  double absolute_gap = 0;
  double relative_gap = 0;
  int nodes = std::numeric_limits<int>::max();
  Deadline deadline;
};

struct MipResult {
  enum class Status {
    kOptimal,
    // By a limit.
    kStopped,
    // Clp could not solve the relaxation.
    kFailed,
    kInfeasible,
    // Unless it has no integer point at all.
    kUnbounded,
  };

  Status status = Status::kStopped;
  // The best comes first.
  std::vector<std::vector<double>> solutions;
  // Proven: no solution costs less.
  double bound = -kNoBound;
  // If unbounded, a direction in which the cost falls without end.
  std::vector<double> ray;
};

// Minimises any costs over a model's rows, bounds and integers. A result
// depends on its arguments alone, unless the deadline ends the search.
// Different solvers may run at once.
class MipSolver {
 public:
  explicit MipSolver(const Model& model);
  ~MipSolver();

  MipResult Minimize(std::span<const double> costs,
                     const MipLimits& limits) const;

 private:
  std::unique_ptr<OsiClpSolverInterface> loaded_;
  bool plainly_infeasible_ = false;
};

// The derivatives of the LP relaxation's optimum by its right-hand sides, if
// it is solved within `iterations`.
std::optional<std::vector<double>> RelaxationDuals(const Model& model,
                                                   int iterations);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_MIP_SOLVER_H_
