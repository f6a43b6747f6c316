#include "client/cpp/messages.h"

#include <stdexcept>

#include "gmock/gmock.h"
#include "google/protobuf/text_format.h"
#include "gtest/gtest.h"

namespace proxbundle::client {
namespace {

using ::testing::ElementsAre;

v1::Query QueryFromText(const std::string& text) {
  v1::Query query;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &query));
  return query;
}

TEST(MessagesTest, EachComponentGetsItsOwnCoordinates) {
  const v1::Query message = QueryFromText(
      "round: 4 accuracy: 0.5 components: [7, 1, 2] point: [1, 2, 3] "
      "local_sizes: [2, 0, 1] local_points: [3, 1, 2]");
  const std::vector<Query> queries = SplitQuery(message).value();
  const auto point = [&](int i) {
    return std::vector(queries[i].point.begin(), queries[i].point.end());
  };
  ASSERT_EQ(queries.size(), 3);
  EXPECT_EQ(queries[0].component, 7);
  EXPECT_EQ(queries[0].round, 4);
  EXPECT_EQ(queries[0].accuracy, 0.5);
  EXPECT_THAT(point(0), ElementsAre(3, 1));
  EXPECT_THAT(point(1), ElementsAre(1, 2, 3));
  EXPECT_THAT(point(2), ElementsAre(2));
}

TEST(MessagesTest, RefusesSizesThatDoNotAddUp) {
  EXPECT_FALSE(
      SplitQuery(QueryFromText("components: 0 local_sizes: 2 local_points: 1"))
          .ok());
  EXPECT_FALSE(
      SplitQuery(QueryFromText("components: [0, 1] local_sizes: 0")).ok());
}

TEST(MessagesTest, CarriesTheFullFormOfAnAnswer) {
  const Oracle oracle = [](const Query&) {
    return Answer{
        .cuts = {{1, Vector::Dense({2})},
                 {3, Vector::Sparse({}, {}), Vector::Sparse({4}, {5})}},
        .value_bound = 0,
        .value_unknown = true,
        .feasibility_cuts = {{6, Vector::Dense({7})}}};
  };
  EXPECT_EQ(CallOracle(oracle, {.component = 9}).value().ShortDebugString(),
            "component: 9 cuts { value: 1 subgradient { values: 2 } } "
            "cuts { value: 3 subgradient { sparse: true } "
            "primal { values: 5 indices: 4 sparse: true } } "
            "value_bound: 0 value_unknown: true "
            "feasibility_cuts { value: 6 subgradient { values: 7 } }");
}

TEST(MessagesTest, AnExceptionBecomesAStatus) {
  const Oracle oracle = [](const Query&) -> Answer {
    throw std::runtime_error("no licence");
  };
  EXPECT_EQ(CallOracle(oracle, {}).status(), absl::UnknownError("no licence"));
}

}  // namespace
}  // namespace proxbundle::client
