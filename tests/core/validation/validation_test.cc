#include <cmath>
#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

void ExpectRefusal(const absl::Status& status, const std::string& words) {
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << words;
  EXPECT_THAT(std::string(status.message()), testing::HasSubstr(words));
}

Problem TwoVariables() { return {.dimension = 2, .components = {{}, {{1}}}}; }

TEST(Validation, NamesWhatIsWrongWithAProblem) {
  const auto refuse = [](void (*change)(Problem&), const std::string& words) {
    Problem problem = TwoVariables();
    change(problem);
    ExpectRefusal(ValidateProblem(problem), words);
  };
  refuse([](Problem& p) { p.dimension = 0; }, "dimension is 0");
  refuse([](Problem& p) { p.components = {}; }, "components is empty");
  refuse([](Problem& p) { p.components[1].coordinates = {2}; },
         "components[1].coordinates[0] is 2");
  refuse(
      [](Problem& p) {
        p.components[1].coordinates = {1, 1};
      },
      "holds 1 twice");
  refuse([](Problem& p) { p.components[0].smoothness = -1; },
         "smoothness is -1");
  refuse([](Problem& p) { p.start = {1}; }, "start has length 1");
  refuse([](Problem& p) { p.lower = {0, INFINITY}; }, "lower[1] is inf");
  refuse([](Problem& p) { p.upper = {NAN, 0}; }, "upper[0] is nan");
  refuse([](Problem& p) { p.linear = {0, -INFINITY}; }, "linear[1] is -inf");
  refuse(
      [](Problem& p) {
        p.quadratic = FromRows({{1, 0}});
      },
      "rows of quadratic is 1");
  refuse(
      [](Problem& p) {
        p.quadratic = FromRows({{1, 1}, {0, 1}});
      },
      "symmetry");
  refuse(
      [](Problem& p) {
        p.quadratic = FromRows({{1, 2}, {2, 1}});
      },
      "positive semidefinite");
  refuse(
      [](Problem& p) {
        p.constraints.matrix = {{0, 5, 1}, {0}, {1}};
      },
      "row_starts[2] is 1");
  refuse(
      [](Problem& p) {
        p.constraints.matrix = FromRows({{0, 0, 1}});
      },
      "columns[0] is 2");
  refuse([](Problem& p) { p.constraints.lower = {1}; },
         "constraints.lower has length 1");
}

TEST(Validation, TakesASingularQuadraticInAnyOrder) {
  Problem problem = TwoVariables();
  problem.quadratic = {{0, 2, 4}, {1, 0, 1, 0}, {3, 1, 9, 3}};
  EXPECT_TRUE(ValidateProblem(problem).ok());
  problem.quadratic = FromRows({{0, 0}, {0, 0}});
  EXPECT_TRUE(ValidateProblem(problem).ok());
}

TEST(Validation, NamesWhatIsWrongWithOptionsAndLimits) {
  Problem problem = TwoVariables();
  ExpectRefusal(ValidateOptions(problem, {.rho = 0.0}), "rho is 0");
  ExpectRefusal(ValidateOptions(problem, {.rho_decay = 1.5}),
                "rho_decay is 1.5");
  ExpectRefusal(ValidateOptions(problem, {.rho = 1.0, .min_rho = 2.0}),
                "min_rho is 2");
  ExpectRefusal(ValidateOptions(problem, {.beta = 1.0}), "beta is 1");
  ExpectRefusal(ValidateOptions(problem, {.error_budget = NAN}),
                "error_budget is nan");
  ExpectRefusal(ValidateOptions(problem, {.max_cuts = 1}), "max_cuts is 1");
  ExpectRefusal(ValidateLimits({.tolerance = -1.0}), "tolerance is -1");
  ExpectRefusal(ValidateLimits({.max_rounds = 0}), "max_rounds is 0");
  ExpectRefusal(ValidateLimits({.time_limit_seconds = NAN}),
                "time_limit_seconds is nan");
  problem.lower = {-INFINITY, -INFINITY};
  EXPECT_TRUE(
      ValidateOptions(problem, {.method = Method::kAcceleratedSmooth}).ok());
  problem.lower[1] = 0.0;
  ExpectRefusal(
      ValidateOptions(problem, {.method = Method::kAcceleratedSmooth}),
      "use method auto");
}

TEST(Validation, NamesWhatIsWrongWithAnAnswer) {
  const auto refuse = [](const Answer& answer, const std::string& words) {
    ExpectRefusal(ValidateAnswer(TwoVariables(), answer), words);
  };
  const Cut good = DenseCut(1.0, {1.0, 1.0});
  refuse({.component = 2, .cuts = {good}}, "component is 2");
  refuse({}, "the answer is empty");
  refuse({.component = 1, .cuts = {good}},
         "component 1: cuts[0].subgradient has length 2");
  refuse({.cuts = {good, DenseCut(-INFINITY, {0, 0})}},
         "cuts[1].value is -inf");
  refuse({.cuts = {DenseCut(0, {0, NAN})}}, "cuts[0].subgradient[1] is nan");
  refuse({.cuts = {DenseCut(0, {0, 1e200})}}, "answer with the value inf");
  refuse({.cuts = {{0.0, {{1.0}, {2}, true}}}}, "subgradient.indices[0] is 2");
  refuse({.cuts = {{0.0, {{1.0}, {}, true}}}},
         "subgradient.indices has length 0");
  refuse({.cuts = {{0.0, good.subgradient, Vector{{NAN}}}}},
         "primal[0] is nan");
  refuse({.value_bound = NAN}, "value_bound is nan");
  refuse({.feasibility_cuts = {DenseCut(-1.0, {1, 1})}},
         "feasibility_cuts[0].value is -1");
  refuse({.feasibility_cuts = {DenseCut(0.0, {1, 1})}},
         "answer with the point's value instead");
}

TEST(Validation, NamesWhatIsWrongWithNewVariables) {
  const Problem problem = TwoVariables();
  ExpectRefusal(ValidateNewVariables(problem, {}), "count is 0");
  ExpectRefusal(ValidateNewVariables(problem, {.count = 1, .lower = {1.0}}),
                "lower[0] is 1");
  ExpectRefusal(
      ValidateNewVariables(problem, {.count = 1, .dependences = {{7}}}),
      "dependences[0] is 7");
}

}  // namespace
}  // namespace proxbundle::core
