#include "server/store/journal.h"

#include <cmath>
#include <limits>
#include <random>

#include "tests/server/support.h"

namespace proxbundle::server {

class JournalTest : public testing::Test {
 protected:
  void Apply(const core::StateChange& change) {
    state_.cuts.insert(state_.cuts.end(), change.added_cuts.begin(),
                       change.added_cuts.end());
    std::erase_if(state_.cuts, [&](const core::SharedCut& cut) {
      return std::ranges::count(change.removed_cuts, cut->id) > 0;
    });
    for (const auto& [name, values] : change.facts) state_.facts[name] = values;

    Transaction transaction;
    journal_.Append(
        change, [this] { return state_; }, transaction);
    for (const Range& range : transaction.erase) {
      records_.erase(records_.lower_bound(range.first),
                     records_.upper_bound(range.last));
    }
    for (const Record& record : transaction.put) {
      records_[record.key] = record.data;
      written_bytes_ += record.data.size();
    }
  }

  core::State Reload() {
    journal_ = {};
    for (const auto& [key, data] : records_) Must(journal_.Read(key, data));
    return journal_.TakeState();
  }

  static core::SharedCut NewCut(int64_t id, int size) {
    return std::make_shared<core::BundleCut>(core::BundleCut{
        .id = id,
        .slope = {std::vector<double>(size, static_cast<double>(id))}});
  }

  Journal journal_;
  core::State state_;
  std::map<int64_t, std::string> records_;
  int64_t written_bytes_ = 0;
};

TEST_F(JournalTest, KeepsEveryFieldOfACutAndAnyFact) {
  const core::Facts facts = {
      {"empty", {}}, {"far", {-std::numeric_limits<double>::infinity()}}};
  Apply({.added_cuts = {std::make_shared<core::BundleCut>(core::BundleCut{
             5, 2, 3, true, true, -1.5, 8, {{4}, {7}, true}, core::Vector{}})},
         .facts = facts});
  const core::State state = Reload();
  EXPECT_EQ(state.facts, facts);
  const core::BundleCut& cut = *state.cuts.at(0);
  EXPECT_EQ(std::tuple(cut.id, cut.component, cut.round, cut.intercept,
                       cut.magnitude),
            std::tuple(5, 2, 3, -1.5, 8));
  EXPECT_TRUE(cut.feasibility && cut.aggregate && cut.slope.sparse &&
              cut.primal);
  EXPECT_THAT(cut.slope.indices, ElementsAre(7));
}

TEST_F(JournalTest, KeepsFactsOfMostlyWholeNumbersInLessSpace) {
  std::vector<double> ages = {0.1, -1e-320, 1e300, -0.0};
  for (int i = 0; i < 1000; ++i) ages.push_back(i % 200);
  Apply({.facts = {{"ages", ages}}});
  const std::vector<double> read = Reload().facts.at("ages");
  EXPECT_EQ(read, ages);
  EXPECT_TRUE(std::signbit(read[3]));
  EXPECT_LT(written_bytes_, 4 * std::ssize(ages));
}

TEST_F(JournalTest, StaysInProportionToTheStateAndToNewData) {
  constexpr int kSize = 10'000;
  constexpr int kCuts = 60;
  constexpr int kRounds = 500;
  constexpr int64_t kVectorBytes = 8 * kSize;
  std::mt19937 random(1);
  Apply({.facts = {{"written once", {1, 2}}}});
  for (int round = 1; round <= kRounds; ++round) {
    core::StateChange change = {
        .added_cuts = {NewCut(round, kSize)},
        .facts = {{"center", std::vector<double>(kSize, round)}}};
    // The oldest cuts stay, so cleaning has to carry them along.
    if (round > kCuts) {
      change.removed_cuts = {state_.cuts[20 + random() % 40]->id};
    }
    Apply(change);
    int64_t stored_bytes = 0;
    for (const auto& [key, data] : records_) stored_bytes += data.size();
    ASSERT_LT(stored_bytes, 2.1 * (kCuts + 1) * kVectorBytes + (1 << 20));
    if (round % 97 != 0) continue;
    const core::State state = Reload();
    ASSERT_EQ(state.facts, state_.facts);
    const auto slope = [](const auto& cut) { return cut->slope.values; };
    ASSERT_TRUE(std::ranges::equal(state.cuts, state_.cuts, {}, slope, slope));
  }
  EXPECT_LT(written_bytes_, 2 * kRounds * 2 * kVectorBytes);
}

TEST_F(JournalTest, SplitsALargeChangeAndNoticesAMissingRecord) {
  constexpr int kLarge = 1 << 20;
  Apply({.added_cuts = {NewCut(1, kLarge), NewCut(2, kLarge), NewCut(3, 1)}});
  ASSERT_EQ(records_.size(), 3);
  EXPECT_EQ(Reload().cuts.size(), 3);
  Journal journal;
  Must(journal.Read(1, records_[1]));
  EXPECT_TRUE(Fails(journal.Read(3, records_[3]), Code::kDataLoss, "record 3"));
}

}  // namespace proxbundle::server
