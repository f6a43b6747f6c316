#include "server/session/batch.h"

#include "tests/server/support.h"

namespace proxbundle::server {

class BatchTest : public testing::Test {
 protected:
  absl::StatusOr<Batch> Decode(const std::string& text) const {
    return DecodeBatch(FromText<v1::AnswerBatch>(text), problem_, 2);
  }

  // The second component sees coordinates 2 and 0.
  const core::Problem problem_ = {.dimension = 3, .components = {{}, {{2, 0}}}};
};

TEST_F(BatchTest, SplitsArraysByEachComponentsDimension) {
  const Batch dense = Must(Decode(R"(exact {
    components: [1, 0] values: [5, 6] dense_subgradients: [1, 2, 3, 4, 5] })"));
  EXPECT_EQ(dense.answers[1].cuts[0].value, 6);
  EXPECT_THAT(dense.answers[0].cuts[0].subgradient.values, ElementsAre(1, 2));
  EXPECT_THAT(dense.answers[1].cuts[0].subgradient.values,
              ElementsAre(3, 4, 5));

  const Batch sparse = Must(Decode(R"(exact { components: [0, 1] values: [5, 6]
    sparse_subgradients { row_starts: [0, 0, 1] columns: 1 values: 9 } })"));
  EXPECT_TRUE(sparse.answers[0].cuts[0].subgradient.sparse);
  EXPECT_THAT(sparse.answers[1].cuts[0].subgradient.indices, ElementsAre(1));
}

TEST_F(BatchTest, NamesWhatIsWrong) {
  const std::string sparse =
      "exact { components: [0, 1] values: [1, 1] sparse_subgradients ";
  const std::pair<std::string, std::string> cases[] = {
      {"answers { component: 2 error: 'x' }", "answers[0]: component is 2"},
      {"answers { component: -1 }", "component is -1"},
      {"answers { error: 'x' value_bound: 1 }", "error is set"},
      {"answers { cuts {} cuts {} feasibility_cuts {} }",
       "max_cuts_per_answer"},
      {"answers { cuts { value: nan subgradient { sparse: true } } }", "nan"},
      {"answers { cuts { subgradient { values: [1, inf, 1] } } }", "inf"},
      {"answers { cuts { subgradient { values: 1 } } }", "subgradient"},
      {"answers { cuts { subgradient { values: 1 indices: 3 } } }", "3"},
      {"answers { error: 'x' } exact { components: 0 }", "component 0 twice"},
      {"exact { components: 4000000000 values: 1 }", "component is 4000000000"},
      {"exact { components: 0 }", "exact.values has 0"},
      {"exact { components: 0 values: 1 dense_subgradients: 1 }", "need 3"},
      {"exact { components: 1 values: -inf dense_subgradients: [1, 1] }",
       "component 1: cuts[0].value"},
      {sparse + "{} dense_subgradients: 1 }", "both"},
      {sparse + "{ row_starts: 0 } }", "row_starts has 1"},
      {sparse + "{ row_starts: [0, 9, 0] } }", "must rise"},
      {sparse + "{ row_starts: [0, 0, 1] values: 1 } }", "columns has 0"},
      {sparse + "{ row_starts: [0, 0, 1] columns: 2 values: 1 } }",
       "component 1: cuts[0].subgradient"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_TRUE(Fails(Decode(text), Code::kInvalidArgument, cause)) << text;
  }
}

TEST_F(BatchTest, AQueryCarriesOnlyWhatItsComponentsSee) {
  const auto expect = [&](const std::vector<int>& components,
                          const char* text) {
    EXPECT_EQ(EncodeQuery({.point = {7, 8, 9}}, "", problem_, components)
                  .DebugString(),
              FromText<v1::Query>(text).DebugString());
  };
  expect({0}, "components: 0 point: [7, 8, 9]");
  expect({1}, "components: 1 local_sizes: 2 local_points: [9, 7]");
  expect({0, 1}, R"(components: [0, 1] point: [7, 8, 9] local_sizes: [0, 2]
                    local_points: [9, 7])");
}

}  // namespace proxbundle::server
