// Benders decomposition as a session: the variables are the first stage, and
// each group of scenarios is a component.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_FIRST_STAGE_MODEL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_FIRST_STAGE_MODEL_H_

#include <cstdint>
#include <string>
#include <vector>

#include "client/decomposition/coordinator/dual_model.h"
#include "client/decomposition/first_stage/cut_model.h"
#include "client/decomposition/first_stage/scenario_groups.h"
#include "client/decomposition/first_stage/two_stage.h"

namespace proxbundle::lagrangian {

// A point gets a value only if it and every scenario's solution are verified,
// so the session's best value is always an incumbent. Each cut carries its
// proven Plane as its primal solution: the intercept, and then the slope.
class FirstStageModel final : public DualModel {
 public:
  // `program` has no integers.
  explicit FirstStageModel(TwoStageProgram program);

  std::string Description() const override;
  bool maximizes() const override { return program_.first.maximize; }
  bool fixes_first_stage() const override { return true; }
  uint64_t Fingerprint() const override { return fingerprint_; }
  v1::Problem DualProblem() const override;
  // The solution of the mean-value problem, if that has one.
  std::vector<double> Start(const Deadline& deadline) const override;
  absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) const override;
  v1::Status StopFor(const absl::Status& failure) const override;

  const TwoStageProgram& program() const { return program_; }
  const ScenarioGroups& groups() const { return groups_; }
  // The cuts of a result that has its columns.
  CutModel CutsOf(const v1::Result& result) const;

 private:
  client::Cut CutOf(const Plane& plane, double value, double sign) const;
  absl::StatusOr<client::Answer> AnswerOf(const GroupResult& result,
                                          std::span<const double> point) const;

  const TwoStageProgram program_;
  const ScenarioGroups groups_;
  const uint64_t fingerprint_;
  // A first-stage row or column whose bounds cross, or empty.
  const std::string crossed_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_FIRST_STAGE_MODEL_H_
