// What duals prove of a second stage, and a solve of one that proves all that
// it says.
//
// `model` is a Recourse's throughout: its first `linked` columns are the first
// stage's, and are fixed at zero. `costs` are minimised, and scaled for Clp.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_RECOURSE_PROOFS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_RECOURSE_PROOFS_H_

#include <optional>
#include <span>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/first_stage/plane.h"
#include "client/decomposition/model/model.h"

class CoinWarmStart;

namespace proxbundle::lagrangian {

// The Violation that a second stage's solution may have. A first stage that
// lies on a feasibility cut misses it by rounding, and must still get a value.
inline constexpr double kRecourseViolation = kFeasibilityTolerance / 5;

// A direction in the unit box must gain this share of the costs along it.
inline constexpr double kSteepDirection = 1e-9;

struct RecourseResult {
  enum class Status { kSolved, kInfeasible, kUnbounded, kFailed };

  Status status = Status::kFailed;
  // If solved an optimality cut, and if infeasible a feasibility cut.
  Plane cut;
  // If solved, a verified point of the model, and its cost.
  std::vector<double> point;
  double value = 0;
};

// The power of two that brings costs of this size to about 1,000.
double CostScale(double largest_cost);

// Weak duality makes any duals a cut. Nothing if it is minus infinity.
std::optional<Plane> CutFromDuals(const Model& model, int linked,
                                  std::span<const double> costs,
                                  std::span<const double> duals);

// The same without costs. Its steepest slope is 1, unless it has none.
std::optional<Plane> FeasibilityCutFromDuals(const Model& model, int linked,
                                             std::span<const double> duals);

// No bounds of `model` cross. `basis` may be null.
RecourseResult SolveRecourseCarefully(const Model& model,
                                      std::span<const double> costs,
                                      std::span<const double> first_stage,
                                      const CoinWarmStart* basis,
                                      const Deadline& deadline);

// The same for a first stage that goes on along `direction` without end. The
// value is then the cost's final rate, and the cut holds for `model` itself.
RecourseResult SolveRecession(const Model& model, std::span<const double> costs,
                              std::span<const double> direction,
                              const Deadline& deadline);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_RECOURSE_PROOFS_H_
