// Solves one second stage after another in the same Clp.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_RECOURSE_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_RECOURSE_SOLVER_H_

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/first_stage/recourse_proofs.h"
#include "client/decomposition/first_stage/two_stage.h"

class OsiClpSolverInterface;

namespace proxbundle::lagrangian {

// Clp's status of each column and row. An empty one is the slack basis.
using Basis = std::vector<unsigned char>;

// What is asked of the second stages.
enum class Question {
  kCost,
  // The same, as if they had no costs.
  kFeasibility,
  // As SolveRecession.
  kRecession,
};

// One thread uses it at a time.
class RecourseSolver {
 public:
  // `program` must outlive the solver.
  explicit RecourseSolver(const TwoStageProgram& program);
  ~RecourseSolver();

  // `linked` has the first stage's values for the scenario's recourse. The
  // solve starts from `basis` and leaves its last one there. The result's costs
  // are to be minimised, and are not weighted.
  RecourseResult Solve(int scenario, Question question,
                       std::span<const double> linked, Basis& basis,
                       const Deadline& deadline);

 private:
  // Makes model_, costs_ and lp_ those of the scenario.
  void Load(int scenario, bool costless);
  void CopyToClp(std::span<const Change> changes);
  // Nothing unless Clp's result can be proven as it stands.
  std::optional<RecourseResult> SolveWarm(std::span<const double> linked,
                                          Basis& basis,
                                          const Deadline& deadline);
  std::optional<RecourseResult> ProveOptimum(
      std::span<const double> linked) const;
  std::optional<RecourseResult> ProveInfeasibility(
      std::span<const double> linked) const;

  const TwoStageProgram& program_;
  // The scenario that is loaded, or null.
  const SecondStage* loaded_ = nullptr;
  bool costless_ = false;
  Model model_;
  std::vector<double> costs_;
  double cost_scale_ = 1;
  std::unique_ptr<OsiClpSolverInterface> lp_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_RECOURSE_SOLVER_H_
