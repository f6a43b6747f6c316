#ifndef PROXBUNDLE_CORE_METHOD_PROXIMAL_PROBLEM_H_
#define PROXBUNDLE_CORE_METHOD_PROXIMAL_PROBLEM_H_

#include <Eigen/SparseCholesky>
#include <cstdint>
#include <vector>

#include "core/master/master_problem.h"
#include "core/method/lower_model.h"

namespace proxbundle::core {

// One proximal step on the lower model, written as a master problem in the step
// from the center, and its solution read back.
class ProximalProblem {
 public:
  // The bundle's center must be `center`, and proximity.metric must be set.
  // `serial` tells this problem from the others that a Master sees. With
  // `constraints_only` there is no objective, so the step is a projection.
  ProximalProblem(const Objective& objective, Bundle& bundle,
                  const VectorXd& center, const Proximity& proximity,
                  int64_t serial, bool constraints_only, WorkBudget* budget,
                  SpareVectors* spares = nullptr);
  ProximalProblem(const ProximalProblem&) = delete;
  ProximalProblem& operator=(const ProximalProblem&) = delete;

  const MasterProblem& master_problem() const { return problem_; }

  // The solution that stays at the center.
  MasterSolution StandStill() const;

  VectorXd PointOf(VectorXd whole_step) const;

  // Whether the adopted trial is worse than staying at the center, which only a
  // master that rounding has defeated can return.
  bool LeadsUphill(const Trial& trial) const;

  // Also leaves the multipliers in the bundle.
  Trial Adopt(MasterSolution solution);

 private:
  void AddCuts(bool constraints_only);
  void AddConstraints();
  void SetHessian(bool constraints_only);
  double SmoothnessOf(int component) const;
  // The sum of L |w|^2 / 2 over the smooth components.
  double Smoothing(const MasterSolution& solution) const;

  const Objective& objective_;
  Bundle& bundle_;
  const VectorXd& center_;
  const Proximity& proximity_;
  MasterProblem problem_;
  // The entries behind the first rows.
  std::vector<Entry*> entries_;
  // The components with a smooth model, in the order of their vectors w.
  std::vector<int> smooth_components_;
  // What the center can gain, at the adopted multipliers, by missing
  // constraints and feasibility cuts.
  double worth_of_misses_ = 0.0;
  VectorXd linear_;
  VectorXd weights_;
  SparseSquare coupling_;
  Eigen::SimplicialLDLT<SparseSquare> hessian_factor_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_PROXIMAL_PROBLEM_H_
