#include "core/model/gram.h"

#include <random>

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

TEST(Gram, FollowsChangingSlopesAndWeights) {
  constexpr int kSize = 2100;
  Eigen::MatrixXd all = Eigen::MatrixXd::Random(kSize, 12);
  VectorXd weights = VectorXd::Ones(kSize);
  std::mt19937 random(1);
  Gram gram;
  for (int round = 0; round < 12; ++round) {
    std::vector<Slope> slopes;
    std::vector<int64_t> keys;
    for (int i = 0; i < all.cols(); ++i) {
      if (random() % 4 == 0) continue;
      slopes.push_back({all.col(i).data(), nullptr, kSize});
      keys.push_back(i);
    }
    // No change, a few weights to 0 or back, or all of them.
    for (int i = 0; i < (round % 3 == 1 ? 30 : 0); ++i) {
      weights[random() % kSize] = i % 2;
    }
    if (round % 6 == 2) weights = VectorXd::Random(kSize).cwiseAbs();
    if (round == 9) {
      gram.Clear();
      all.setRandom();
    }
    gram.Update(slopes, keys, weights);
    for (int a = 0; a < std::ssize(keys); ++a) {
      const VectorXd weighted = all.col(keys[a]).cwiseProduct(weights);
      for (int b = 0; b < std::ssize(keys); ++b) {
        ASSERT_NEAR(gram.matrix()(gram.slot(a), gram.slot(b)),
                    weighted.dot(all.col(keys[b])), 1e-10);
      }
    }
  }
}

}  // namespace
}  // namespace proxbundle::core
