#include "client/decomposition/first_stage/scenario_groups.h"

#include <algorithm>
#include <vector>

#include "gtest/gtest.h"
#include "tests/client/decomposition/test_programs.h"

namespace proxbundle::lagrangian {
namespace {

TwoStageProgram SampledNewsvendor(const std::string& sections) {
  return TwoStagesOf(Newsvendor(sections).Draw({.size = 10'000}).value())
      .value();
}

TEST(ScenarioGroups, EachScenarioCountsOnce) {
  const TwoStageProgram program =
      SampledNewsvendor("INDEP UNIFORM\n RHS demand 0 10\n");
  const ScenarioGroups groups(program);
  EXPECT_EQ(groups.size(), 4000);
  double difference = 0;
  for (const SecondStage& scenario : program.scenarios) {
    difference += 5 * std::min(4.0, scenario.changes[0].value) / 10'000;
  }
  for (const GroupResult& result :
       groups.EvaluateAll(Question::kCost, std::vector{4.0}, 2, {})) {
    EXPECT_NEAR(result.cut.At(std::vector{4.0}), result.value, 1e-12);
    difference += result.value;
  }
  EXPECT_NEAR(difference, 0, 1e-9);
}

TEST(ScenarioGroups, ParallelFeasibilityCutsLeaveOnlyTheDeepest) {
  const TwoStageProgram program =
      SampledNewsvendor("INDEP UNIFORM\n LO B y .5 1\n");
  const GroupResult result =
      ScenarioGroups(program).Evaluate(0, std::vector{0.0}, {});
  ASSERT_EQ(result.feasibility_cuts.size(), 1);
  EXPECT_NEAR(result.feasibility_cuts[0].intercept,
              std::max(program.scenarios[0].changes[0].value,
                       program.scenarios[1].changes[0].value),
              1e-9);
}

}  // namespace
}  // namespace proxbundle::lagrangian
