// The cuts of all groups as one LP, whose optimum is a proven bound.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_CUT_MODEL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_CUT_MODEL_H_

#include <span>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/first_stage/plane.h"
#include "client/decomposition/first_stage/scenario_groups.h"

namespace proxbundle::lagrangian {

// A bound on the cost to minimise, constant included, and the duals behind it.
struct BoundProof {
  double bound = -kNoBound;
  // Per group and over its coordinates, the weighted sum of its cuts' slopes.
  std::vector<std::vector<double>> slopes;
  // Of the first stage's rows.
  std::vector<double> row_duals;
};

struct CutOptimum {
  enum class Status {
    // `point` is where the cuts are lowest.
    kSolved,
    // Proven: no point meets the first stage and the feasibility cuts.
    kInfeasible,
    // The cuts fall without end along `point`.
    kUnbounded,
    // The bound may be short of the cuts' optimum.
    kStopped,
  };

  Status status = Status::kStopped;
  std::vector<double> point;
  // Without a bound while some group has no optimality cut.
  BoundProof proof;
};

class CutModel {
 public:
  // `groups` must outlive the model.
  explicit CutModel(const ScenarioGroups& groups);

  // Each returns false if a cut with this slope is at least as high. Cuts
  // without a `weight` enter the LP only once it violates them.
  bool AddOptimalityCut(int group, Plane cut, double weight);
  bool AddFeasibilityCut(int group, Plane cut, double weight);

  // It stops as soon as the bound reaches `enough`. After the first LP it
  // starts no other that is likely to end later than `seconds` from now.
  struct Goal {
    double enough = kNoBound;
    double seconds = kNoBound;
  };
  CutOptimum Minimize(const Goal& goal, const Deadline& deadline);

  // The same without any costs.
  CutOptimum FindPoint(const Deadline& deadline);

 private:
  struct Cut {
    Plane plane;
    double weight = 0;
    bool in_lp = false;
  };
  struct Group {
    // The first is the heaviest.
    std::vector<Cut> optimality;
    std::vector<Cut> feasibility;
  };
  struct Master;

  static bool Add(Plane plane, double weight, std::vector<Cut>& cuts);
  CutOptimum Run(const Goal& goal, bool costless, const Deadline& deadline);
  Master BuildMaster(bool costless) const;
  void AddOptimalityRows(int group, Master& master) const;
  CutOptimum SolveMaster(bool costless, const Deadline& deadline) const;
  BoundProof ProofOf(const Master& master, double bound,
                     std::span<const double> duals) const;
  // Puts each group's most violated cuts in the LP, and says if there were any.
  bool TakeViolated(std::span<const double> point, bool is_ray, bool costless);

  const ScenarioGroups& scenarios_;
  const Model& first_;
  std::vector<Group> groups_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_CUT_MODEL_H_
