// The second stages, in the groups that are a session's components.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_SCENARIO_GROUPS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_SCENARIO_GROUPS_H_

#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/first_stage/recourse_solver.h"
#include "client/decomposition/first_stage/two_stage.h"

namespace proxbundle::lagrangian {

// Planes are over the group's coordinates. Costs are weighted, and are to be
// minimised.
struct GroupResult {
  RecourseResult::Status status = RecourseResult::Status::kSolved;
  // Unless it is solved, a scenario that has this status.
  int scenario = 0;
  // If solved, the cost of verified solutions, and an optimality cut.
  double value = 0;
  Plane cut;
  // If infeasible. The most violated comes first.
  std::vector<Plane> feasibility_cuts;
};

// Thread-safe. Each scenario starts from the basis that it last ended with.
class ScenarioGroups {
 public:
  // Receives a scenario that is solved, on any thread.
  using OnSolved = std::function<void(int scenario, const RecourseResult&)>;

  // `program` must outlive this.
  explicit ScenarioGroups(const TwoStageProgram& program);

  const TwoStageProgram& program() const { return program_; }
  int size() const { return coordinates_.size(); }
  // A group has the scenarios from its own first one up to the next group's.
  int FirstScenario(int group) const;
  // The first-stage columns that it depends on, in order. Group 0 has all.
  const std::vector<int>& coordinates(int group) const {
    return coordinates_[group];
  }

  // For a round. `point` has the group's coordinates.
  GroupResult Evaluate(int group, std::span<const double> point,
                       const Deadline& deadline) const;

  // For the coordinator. It leaves the rounds' bases as they are.
  std::vector<GroupResult> EvaluateAll(Question question,
                                       std::span<const double> first_stage,
                                       int threads, const Deadline& deadline,
                                       const OnSolved& on_solved = {}) const;

 private:
  struct Task {
    Question question = Question::kCost;
    bool keeps_bases = true;
    OnSolved on_solved;
  };

  GroupResult Run(int group, std::span<const double> point, const Task& task,
                  const Deadline& deadline) const;
  std::unique_ptr<RecourseSolver> TakeSolver() const;
  // For a scenario without a basis of its own.
  Basis FirstBasis(int scenario, std::span<const double> linked,
                   RecourseSolver& solver, const Deadline& deadline) const;

  const TwoStageProgram& program_;
  std::vector<std::vector<int>> coordinates_;

  mutable std::mutex mutex_;
  // Guarded by mutex_.
  mutable std::vector<Basis> bases_;
  mutable std::vector<std::unique_ptr<RecourseSolver>> idle_solvers_;

  mutable std::once_flag first_basis_found_;
  mutable Basis first_basis_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_SCENARIO_GROUPS_H_
