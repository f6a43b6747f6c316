// Van Slyke and Wets's L-shaped method in the coordinator, for what a session
// has left unproven: the last of the gap, infeasibility or unboundedness.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_CLOSING_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_CLOSING_H_

#include <span>
#include <vector>

#include "client/decomposition/coordinator/dual_model.h"
#include "client/decomposition/first_stage/cut_model.h"

namespace proxbundle::lagrangian {

// What is known of the cost to minimise.
struct Bracket {
  // Each keeps the better of the two, and says whether that is the new one.
  bool OfferSolution(double cost, std::span<const double> first_stage);
  bool OfferProof(BoundProof other);

  // The bound that would close the gap.
  double Enough(double tolerance) const;

  // The cost of the best verified solution, and its first stage.
  double value = kNoBound;
  std::vector<double> point;
  BoundProof proof;
};

// The cost of `first_stage` with the groups' results for it. It is infinite
// unless all are solved and the first stage is feasible.
double TotalCost(const TwoStageProgram& program,
                 std::span<const double> first_stage,
                 const std::vector<GroupResult>& results);

// Goes on from `cuts`. The verdict has only a status and a message. It is
// RUNNING if the deadline came first.
Verdict CloseBracket(const ScenarioGroups& groups, double tolerance,
                     int threads, const Deadline& deadline, CutModel& cuts,
                     Bracket& bracket);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_CLOSING_H_
