// The search is reached through MipSolver, which prepares its root.

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "client/decomposition/subsolvers/mip_solver.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

// Facilities with a fixed charge serve one demand, and a shortfall has a
// penalty. Once the facilities are chosen, filling the cheapest first is
// optimal, so the optimum needs no LP solver.
class FixedCharges {
 public:
  explicit FixedCharges(int seed) : random_(seed) {
    const double unit = Pick({1, 1, 1, 1e-3, 0.1, 1e3});
    const double big = Pick({0, 0, 1e3, 1e4, 1e5, 1e6, 1e7, 1e9, 1e12});
    const double tie = Pick({0, 0, 1e-3, 1e-6});
    demand_ = unit * (1 + random_() % 40);
    Row serve{"serve", demand_, Pick({demand_, kNoBound})};
    for (int count = 2 + random_() % 5; count > 0; --count) {
      const int flow = model_.columns.size();
      const double capacity = unit * (1 + random_() % 20) / Pick({1, 1, 3});
      const double most = big > 0 ? Pick({capacity, kNoBound}) : kNoBound;
      model_.columns.push_back({"t", Pick({0, 1, 2, 3}) / unit, 0, most});
      model_.columns.push_back({"y", 1 + random_() % 9 + tie * (random_() % 9),
                                0, Pick({1, 1, 1, 2}), true});
      sizes_.push_back(big > 0 ? big : capacity);
      const double size = sizes_.back();
      const double scale = Pick({1, 1, 1, -1, 3, 1 / size});
      Row& open = model_.rows.emplace_back(
          Row{.terms = {{flow, scale}, {flow + 1, -scale * size}}});
      (scale > 0 ? open.upper : open.lower) = 0;
      serve.terms.push_back({flow, 1});
    }
    serve.terms.push_back({static_cast<int>(model_.columns.size()), 1});
    model_.columns.push_back({"short", Pick({1, 4, 5, 1000}) / unit, 0,
                              Pick({0, 20 * unit, kNoBound})});
    model_.rows.push_back(serve);
  }

  const Model& model() const { return model_; }

  // Infinite if there is no solution.
  double Optimum(std::vector<int> open = {}) const {
    if (open.size() == sizes_.size()) return CostOf(open);
    double best = kNoBound;
    const double most = model_.columns[2 * open.size() + 1].upper;
    for (open.push_back(0); open.back() <= most; ++open.back()) {
      best = std::min(best, Optimum(open));
    }
    return best;
  }

 private:
  double Pick(const std::vector<double>& choices) {
    return choices[random_() % choices.size()];
  }

  double CostOf(const std::vector<int>& open) const {
    std::vector<std::pair<double, double>> offers = {
        {model_.columns.back().cost, model_.columns.back().upper}};
    double cost = 0;
    for (int k = 0; k < open.size(); ++k) {
      const Column& flow = model_.columns[2 * k];
      cost += open[k] * model_.columns[2 * k + 1].cost;
      offers.emplace_back(flow.cost, std::min(flow.upper, open[k] * sizes_[k]));
    }
    std::sort(offers.begin(), offers.end());
    double left = demand_;
    for (const auto& [price, amount] : offers) {
      cost += price * std::min(left, amount);
      left -= std::min(left, amount);
    }
    if (left > 1e-12 * demand_) return kNoBound;
    return cost;
  }

  std::mt19937 random_;
  Model model_;
  double demand_ = 0;
  std::vector<double> sizes_;
};

void ExpectProven(const Model& model, const MipLimits& limits, double optimum) {
  SCOPED_TRACE(Show(model));
  const std::vector<double> costs = CostsToMinimize(model);
  const MipResult result = MipSolver(model).Minimize(costs, limits);
  if (optimum == kNoBound) {
    EXPECT_EQ(result.status, MipResult::Status::kInfeasible);
    return;
  }
  const double tolerance = 1e-8 * (1 + optimum);
  EXPECT_LE(result.bound, optimum + tolerance);
  ASSERT_FALSE(result.solutions.empty());
  EXPECT_LE(Dot(costs, result.solutions[0]) - result.bound,
            limits.absolute_gap + tolerance);
  EXPECT_GE(Dot(costs, result.solutions[0]), optimum - 100 * tolerance);
}

TEST(TreeSearch, ReachesTheOptimumOfFixedChargesWithAnyBigM) {
  const auto [first, end] = Seeds(600);
  for (int seed = first; seed < end; ++seed) {
    SCOPED_TRACE(seed);
    const FixedCharges instance(seed);
    for (const MipLimits& limits :
         {MipLimits{}, {.absolute_gap = 0.5}, {.rigor = Rigor::kCareful}}) {
      ExpectProven(instance.model(), limits, instance.Optimum());
    }
  }
}

// Whole costs and a slack that looks whole, as raise Cbc's cutoff increment.
TEST(TreeSearch, ReachesTheOptimumOfShortfallPenalties) {
  const auto [first, end] = Seeds(600);
  for (int seed = first; seed < end; ++seed) {
    std::mt19937 random(seed);
    const auto upto = [&](int most) { return 1.0 + random() % most; };
    const double demand = upto(15);
    const double use = 1 + upto(5);
    Model model{.columns = {{"made", 0, 0, 20}, {"short", upto(3), 0, 20}},
                .rows = {{"demand", demand, kNoBound, {{0, 1}, {1, 1}}},
                         {"capacity", -kNoBound, 0, {{0, use}}}}};
    for (int j = 2; j < 5; ++j) {
      model.columns.push_back({"y", upto(6), 0, 1, true});
      model.rows[1].terms.push_back({j, -4 - upto(25)});
    }
    double optimum = kNoBound;
    for (int open = 0; open < 8; ++open) {
      std::vector<double> x(5);
      for (int j = 2; j < 5; ++j) {
        x[j] = open >> (j - 2) & 1;
        x[0] -= x[j] * model.rows[1].terms[j - 1].value / use;
      }
      x[1] = std::max(0.0, demand - x[0]);
      optimum = std::min(optimum, Objective(model, x));
    }
    ExpectProven(model, {}, optimum);
  }
}

TEST(TreeSearch, ABigMInTheSideLeaksNothing) {
  // Either t <= 2, or t is free up to 50 at a charge of 100.
  ExpectProven(LpModel("min -t - 100 y + 0 u + 200 k\nst\n t + 1e12 y <= "
                       "1000000000002\n t - u <= 50\nbounds\n u <= 0\n k = 1\n"
                       "binary\n y\nend"),
               {}, 98);
}

}  // namespace
}  // namespace proxbundle::lagrangian
