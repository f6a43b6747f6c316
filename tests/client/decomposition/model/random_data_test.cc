#include "client/decomposition/model/random_data.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"
#include "tests/client/decomposition/test_programs.h"

namespace proxbundle::lagrangian {
namespace {

constexpr int kDraws = 20'000;

std::vector<double> Drawn(const std::string& sections, const Sample& sample) {
  const StochasticProgram program = Newsvendor(sections).Draw(sample).value();
  std::vector<double> values;
  values.reserve(program.scenarios.size());
  for (const Scenario& scenario : program.scenarios) {
    values.push_back(scenario.changes.at(0).value);
  }
  return values;
}

// Kolmogorov and Smirnov's test, which a true sample fails once in 1,000 times.
template <typename Distribution>
void ExpectToFollow(std::vector<double> values, const Distribution& below) {
  std::ranges::sort(values);
  double distance = 0;
  for (int i = 0; i < values.size(); ++i) {
    distance =
        std::max(distance, std::abs(below(values[i]) - 1.0 * i / kDraws));
  }
  EXPECT_LT(distance, 1.95 / std::sqrt(kDraws));
}

TEST(Sampling, ANormalEntryHasAMeanAndAVariance) {
  ExpectToFollow(Drawn("INDEP NORMAL\n RHS demand 7 B 9\n", {kDraws}),
                 [](double x) { return std::erfc((7 - x) / 3 / M_SQRT2) / 2; });
}

TEST(Sampling, AUniformEntryMayAddToTheCoreOrMultiplyIt) {
  ExpectToFollow(Drawn("INDEP UNIFORM ADD\n RHS demand 2 6\n", {kDraws}),
                 [](double x) { return (x - 3) / 4; });
  ExpectToFollow(Drawn("INDEP UNIFORM MULTIPLY\n y cost 1 3\n", {kDraws}),
                 [](double x) { return (x + 15) / 10; });
}

TEST(Sampling, DiscreteOutcomesComeAsOftenAsTheyAreLikely) {
  const std::vector<double> values = Drawn(
      "INDEP\n RHS demand 1 0\n RHS demand 2 .1\n RHS demand 3 .9\n"
      " RHS demand 4 0\n",
      {kDraws});
  const int twos = std::ranges::count(values, 2);
  EXPECT_NEAR(twos, 0.1 * kDraws, 3.3 * std::sqrt(0.09 * kDraws));
  EXPECT_EQ(twos + std::ranges::count(values, 3), kDraws);
}

// Sessions hold a sample's fingerprint, so this must never change.
TEST(Sampling, DrawsAreThoseOfTheStandardsEngine) {
  std::seed_seq seeds{7, 1, 0};
  std::mt19937_64 engine(seeds);
  const std::string sections = "INDEP UNIFORM\n RHS demand 0 1\n";
  const Sample sample{.size = 5, .seed = (uint64_t{1} << 32) + 7};
  for (const double value : Drawn(sections, sample)) {
    EXPECT_EQ(value, std::ldexp(engine() >> 11, -53));
  }
  EXPECT_NE(Drawn(sections, sample), Drawn(sections, {5, sample.seed, 1}));
}

TEST(Sampling, EachNodeOfATreeDrawsItsOwnChildren) {
  const StochasticProgram program =
      ThreeStages("INDEP UNIFORM\n RHS r 0 B 1\n RHS s 0 C 1\n")
          ->Draw({.size = 14})
          .value();
  ASSERT_EQ(program.scenarios.size(), 12);
  std::map<double, std::set<double>> children;
  for (int s = 0; s < 12; ++s) {
    const Scenario& scenario = program.scenarios[s];
    children[scenario.changes[0].value].insert(scenario.changes[1].value);
    EXPECT_EQ(NodeOf(program.scenarios, s, 1), s / 3 * 3);
    EXPECT_EQ(scenario.probability, 1.0 / 12);
  }
  EXPECT_THAT(children, testing::AllOf(testing::SizeIs(4),
                                       testing::Each(testing::Pair(
                                           testing::_, testing::SizeIs(3)))));
}

TEST(Sampling, RefusesATreeInWhichANodeWouldHaveOneChild) {
  const auto program =
      ThreeStages("INDEP UNIFORM\n RHS r 0 B 1\n RHS s 0 C 1\n");
  EXPECT_THAT(std::string(program->Draw({.size = 3}).status().message()),
              testing::HasSubstr("at least 4 scenarios"));
  EXPECT_EQ(program->Draw({.size = 4})->scenarios.size(), 4);
}

TEST(Sampling, AStageWithoutRandomDataDoesNotBranch) {
  const StochasticProgram program =
      ThreeStages("INDEP UNIFORM\n RHS s 0 C 1\n")->Draw({.size = 14}).value();
  ASSERT_EQ(program.scenarios.size(), 14);
  EXPECT_EQ(NodeOf(program.scenarios, 13, 1), 0);
}

TEST(Sampling, ChildrenFollowTheirOwnNodesProbabilities) {
  const StochasticProgram program =
      ThreeStages(
          "SCENARIOS\n SC a ROOT .1 B\n RHS r 1\n RHS s 10\n SC b a .4 C\n"
          " RHS s 11\n SC c ROOT .5 B\n RHS r 2\n RHS s 20\n")
          ->Draw({.size = 10'000})
          .value();
  std::map<double, double> counts;
  for (const Scenario& scenario : program.scenarios) {
    EXPECT_EQ(std::floor(scenario.changes[1].value / 10),
              scenario.changes[0].value);
    ++counts[scenario.changes[1].value];
  }
  EXPECT_NEAR(counts[10] / (counts[10] + counts[11]), 0.2, 0.02);
}

TEST(Enumerating, NeedsDiscreteData) {
  EXPECT_THAT(
      Refusal(Newsvendor("INDEP NORMAL\n RHS demand 0 1\n").Enumerate()),
      testing::StartsWith("'RHS demand' has a continuous distribution"));
}

}  // namespace
}  // namespace proxbundle::lagrangian
