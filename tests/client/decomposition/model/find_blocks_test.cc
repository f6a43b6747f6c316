#include "client/decomposition/model/find_blocks.h"

#include <algorithm>
#include <random>
#include <set>

#include "client/decomposition/formats/block_files.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using RowSets = std::set<std::vector<int>>;

RowSets RowSetsOf(const std::vector<RowBlock>& blocks) {
  RowSets sets;
  for (const RowBlock& block : blocks) sets.insert(block.rows);
  return sets;
}

// Blocks of like rows without names. The linking rows are no longer than theirs
// and of the same type, so only the matrix's structure tells them apart.
BlockModel PlantedBlocks(int blocks, int rows, int columns, int links) {
  std::mt19937 random(blocks);
  BlockModel source;
  Model& model = source.model;
  model.columns.resize(blocks * columns, {.upper = 1, .integer = true});
  const auto add_row = [&](const auto& column_of) {
    Row& row = model.rows.emplace_back(Row{.upper = 20});
    for (int t = 0; t < 4; ++t)
      row.terms.push_back({column_of(t), 1.0 + t + random() % 3 * 5});
    MergeTerms(row.terms, std::plus());
  };
  for (int k = 0; k < blocks; ++k) {
    RowBlock& block = source.blocks.emplace_back();
    for (int i = 0; i < rows; ++i) {
      block.rows.push_back(model.rows.size());
      add_row(
          [&](int t) { return k * columns + (i + t * (1 + i % 2)) % columns; });
    }
  }
  for (int i = 0; i < links; ++i) {
    add_row([&](int t) {
      return (i + t) % blocks * columns + static_cast<int>(random() % columns);
    });
  }
  return source;
}

TEST(FindBlocks, FindsBlocksThatOnlyTheStructureShows) {
  for (const int blocks : {4, 9, 30}) {
    const BlockModel source = PlantedBlocks(blocks, 12, 10, blocks);
    const FoundBlocks found = FindBlocks(source.model);
    EXPECT_EQ(RowSetsOf(found.blocks), RowSetsOf(source.blocks))
        << found.description;
  }
}

TEST(FindBlocks, KeepsTheKnapsacksAndPricesTheDemands) {
  for (int seed = 0; seed < 30; ++seed) {
    BlockModel source = RandomPacking(seed);
    if (source.blocks.size() < 2) continue;
    for (Row& row : source.model.rows) row.name.clear();
    EXPECT_EQ(RowSetsOf(FindBlocks(source.model).blocks),
              RowSetsOf(source.blocks))
        << seed;
  }
}

TEST(FindBlocks, FindsScenariosThatShareAFirstStage) {
  Model model{.columns = {{"x", 1, 0, 9, true}}};
  for (int k = 0; k < 8; ++k) {
    const int j = model.columns.size();
    model.columns.resize(j + 3, {.upper = 5, .integer = true});
    model.rows.push_back(
        {"", -kNoBound, 0, {{0, -7}, {j, 2}, {j + 1, 3}, {j + 2, 5}}});
    model.rows.push_back(
        {"", 4, kNoBound, {{0, 1}, {j, 3}, {j + 1, 2}, {j + 2, 4}}});
  }
  const FoundBlocks found = FindBlocks(model);
  EXPECT_EQ(
      found.description,
      "found 8 blocks and 0 linking rows by the columns that many rows share");
}

TEST(FindBlocks, ARandomMatrixIsOneBlock) {
  const Model model = PlantedBlocks(1, 0, 60, 120).model;
  const FoundBlocks found = FindBlocks(model);
  EXPECT_THAT(found.description, testing::HasSubstr("MIP solver"));
  EXPECT_EQ(found.blocks.at(0).rows.size(), model.rows.size());
  EXPECT_EQ(FindBlocks({}).blocks.size(), 1);
}

TEST(DecText, IsRefusedIfItWouldNotReadBack) {
  Model model =
      LpModel("min x\nst\n a: x >= 1\n b: y >= 1\n c: x + y <= 9\nend");
  const std::vector<RowBlock> blocks = {{"", {0}}, {"", {1}}};
  EXPECT_EQ(
      DecText(model, blocks).value(),
      "PRESOLVED\n0\nNBLOCKS\n2\nBLOCK 1\na\nBLOCK 2\nb\nMASTERCONSS\nc\n");
  model.rows[1].name = "a";
  EXPECT_THAT(Refusal(DecText(model, blocks)),
              testing::HasSubstr("cannot hold"));
}

}  // namespace

}  // namespace proxbundle::lagrangian
