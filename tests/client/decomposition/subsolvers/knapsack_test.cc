#include "client/decomposition/subsolvers/knapsack.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::ElementsAre;

double SumOver(const std::vector<uint32_t>& items,
               const std::vector<double>& values) {
  double sum = 0;
  for (const uint32_t j : items) sum += values[j];
  return sum;
}

// The textbook table over whole capacities.
double BestByTable(const std::vector<double>& profits,
                   const std::vector<double>& weights, int capacity) {
  std::vector<double> best(capacity + 1);
  for (size_t j = 0; j < profits.size(); ++j) {
    const int weight = static_cast<int>(weights[j]);
    for (int room = capacity; room >= weight; --room) {
      best[room] = std::max(best[room], best[room - weight] + profits[j]);
    }
  }
  return best[capacity];
}

TEST(KnapsackTest, MatchesTheTextbookTableInAnyUnit) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> noise(-1, 1);
  for (int trial = 0; trial < 900; ++trial) {
    // Profits that follow the weights make the bounds useless, and ties common.
    const double spread = std::vector{0.0, 0.5, 60.0}[trial % 3];
    const double unit = std::vector{1.0, 0.01, 1e9}[trial / 3 % 3];
    const int capacity = random() % 200;
    std::vector<double> profits(random() % 40);
    std::vector<double> weights;
    std::vector<double> scaled;
    for (double& profit : profits) {
      weights.push_back(random() % 50);
      scaled.push_back(unit * weights.back());
      profit = weights.back() + spread * noise(random);
    }
    const auto items = SolveKnapsack(profits, scaled, unit * capacity).value();
    ASSERT_LE(SumOver(items, weights), capacity) << trial;
    ASSERT_NEAR(SumOver(items, profits),
                BestByTable(profits, weights, capacity), 1e-9)
        << trial;
  }
}

TEST(KnapsackTest, MatchesEnumerationAcrossThirtyOrdersOfMagnitude) {
  constexpr int kItems = 7;
  std::mt19937 random(2);
  const auto draw = [&] {
    return (1 + random() % 9) * std::pow(10.0, 10 * (random() % 4));
  };
  for (int trial = 0; trial < 3000; ++trial) {
    std::vector<double> profits(kItems);
    std::vector<double> weights(kItems);
    std::generate(profits.begin(), profits.end(), draw);
    std::generate(weights.begin(), weights.end(), draw);
    const double capacity = draw();
    double best = 0;
    for (int subset = 0; subset < 1 << kItems; ++subset) {
      std::vector<uint32_t> items;
      for (int j = 0; j < kItems; ++j) {
        if (subset >> j & 1) items.push_back(j);
      }
      if (SumOver(items, weights) > capacity) continue;
      best = std::max(best, SumOver(items, profits));
    }
    const auto items = SolveKnapsack(profits, weights, capacity).value();
    ASSERT_LE(SumOver(items, weights), capacity * (1 + 1e-12)) << trial;
    ASSERT_GE(SumOver(items, profits), best * (1 - 1e-14)) << trial;
  }
}

TEST(KnapsackTest, DecimalWeightsFitExactly) {
  EXPECT_THAT(SolveKnapsack({{1.0, 1.0}}, {{0.1, 0.2}}, 0.3).value(),
              ElementsAre(0, 1));
}

TEST(KnapsackTest, WithoutALimitTakesEveryGain) {
  EXPECT_THAT(
      SolveKnapsack({{1.0, -1.0, 2.0}}, {{5.0, 1.0, 7.0}}, 1e30).value(),
      ElementsAre(0, 2));
}

}  // namespace
}  // namespace proxbundle::lagrangian
