// A model's relaxation in Clp, whose every claim is checked.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_LINEAR_PROGRAM_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_LINEAR_PROGRAM_H_

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/model/model.h"

class ClpSimplex;
class CoinWarmStart;
class OsiClpSolverInterface;

namespace proxbundle::lagrangian {

struct LpResult {
  // Proven by weak duality: infinite if there is no point, and minus infinity
  // if nothing is known.
  double bound = -kNoBound;
  // The best point found that meets the rows, or else empty.
  std::vector<double> point;
  // If the point meets the bound, Clp as it stands there.
  std::shared_ptr<const OsiClpSolverInterface> optimal;
  // For a model of the same shape to start from.
  std::shared_ptr<const CoinWarmStart> basis;
};

// Costs are to be scaled to about 1,000, as Clp's tolerances are absolute.
class LinearProgram {
 public:
  explicit LinearProgram(Model model);
  ~LinearProgram();

  const Model& model() const { return model_; }

  // Tries Clp's methods in turn, until one proves its result. A reduced cost up
  // to `flat` counts as zero, as one that is rounding does.
  LpResult Minimize(std::span<const double> costs, const Deadline& deadline,
                    const CoinWarmStart* basis = nullptr,
                    double flat = 0) const;

  // The direction in the unit box, among those in which the relaxation goes on
  // without end, along which `costs` fall fastest. Clp's own ray is missing
  // after some of its methods.
  std::optional<std::vector<double>> SteepestRay(
      std::span<const double> costs, const Deadline& deadline) const;

 private:
  bool IsProvenInfeasible(const Deadline& deadline) const;

  const Model model_;
  const std::unique_ptr<OsiClpSolverInterface> loaded_;
};

// Silent, and always minimising.
std::unique_ptr<OsiClpSolverInterface> LoadIntoClp(const Model& model);

// The dual simplex bounds free columns, and may call a point out there optimal.
bool MayRestOnArtificialBound(const ClpSimplex& simplex);

// The share of its size by which a term of a cost is in doubt.
inline constexpr double kTermRounding = 1e-15;

// A gap this small, between a bound and a value or the cost of `point`, is
// rounding.
double NegligibleGap(double value);
double NegligibleGap(std::span<const double> costs,
                     std::span<const double> point);

struct Relaxation {
  std::vector<double> point;
  // The derivatives of its optimum by the right-hand sides.
  std::vector<double> duals;
};

// Nothing unless it is solved within `iterations`. The result is not checked.
std::optional<Relaxation> SolveRelaxation(const Model& model, int iterations,
                                          const Deadline& deadline = {});

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_LINEAR_PROGRAM_H_
