#include "client/decomposition/formats/block_files.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/block_words.h"
#include "client/decomposition/formats/gcg_files.h"

namespace proxbundle::lagrangian {
namespace {

bool HasGaps(const RowsByBlock& blocks) {
  return blocks.begin()->first > 1 ||
         blocks.rbegin()->first - blocks.begin()->first >= blocks.size();
}

// How many words come before the first line that does not hold exactly two.
size_t WordsInPairs(const std::vector<BlockWords::Word>& words) {
  size_t i = 0;
  while (i + 1 < words.size() && words[i].line == words[i + 1].line &&
         (i + 2 == words.size() || words[i + 2].line != words[i].line)) {
    i += 2;
  }
  return i;
}

absl::StatusOr<RowsByBlock> ReadDipLayout(BlockWords& words, bool counted) {
  words.Restart();
  RowsByBlock blocks;
  while (!words.AtEnd()) {
    ASSIGN_OR_RETURN(const int block, words.TakeCount("a block's number"));
    int count = 1;
    if (counted) {
      if (blocks.contains(block)) {
        return words.Error(absl::StrCat("block ", block, " is listed twice"));
      }
      ASSIGN_OR_RETURN(count, words.TakeCount("a count of rows"));
      if (count == 0) {
        return words.Error(absl::StrCat("block ", block, " has no rows"));
      }
    }
    for (std::vector<int>& rows = blocks[block]; count > 0; --count) {
      ASSIGN_OR_RETURN(rows.emplace_back(), words.TakeRow(/*numbered=*/true));
    }
  }
  return blocks;
}

absl::StatusOr<RowsByBlock> ReadDipBlocks(BlockWords& words) {
  absl::StatusOr<RowsByBlock> lists = ReadDipLayout(words, /*counted=*/true);
  if (const size_t paired = WordsInPairs(words.all());
      paired < words.all().size()) {
    // A file of pairs with a broken line is no list either.
    if (lists.ok() || paired < 6) return lists;
    return words.file().Error(words.all()[paired].line,
                              "expected a block and a row");
  }
  absl::StatusOr<RowsByBlock> pairs = ReadDipLayout(words, /*counted=*/false);
  if (!lists.ok()) return pairs;
  if (!pairs.ok()) return lists;
  // Lists of two rows each look like pairs, but with gaps among the blocks.
  if (HasGaps(*lists) == HasGaps(*pairs)) {
    return words.file().Error(
        words.all()[0].line,
        "the file fits both of DIP's layouts; put 'block count' and its rows "
        "on one line, or use a .dec file");
  }
  return HasGaps(*lists) ? pairs : lists;
}

}  // namespace

absl::StatusOr<std::vector<RowBlock>> ReadBlocks(const text::TextFile& file,
                                                 const Model& model,
                                                 text::Notes& notes) {
  BlockWords words(file, model);
  if (words.AtEnd()) return file.Error(0, "the file names no block");
  ASSIGN_OR_RETURN(RowsByBlock numbered,
                   ParseNumber(words.Peek())
                       ? ReadDipBlocks(words)
                       : ReadGcgBlocks(words, model, notes));
  std::vector<RowBlock> blocks;
  for (auto& [number, rows] : numbered) {
    std::sort(rows.begin(), rows.end());
    blocks.push_back({absl::StrCat(number), std::move(rows)});
  }
  if (blocks.empty()) return file.Error(0, "the file gives no block a row");
  return blocks;
}

absl::StatusOr<std::string> DecText(const Model& model,
                                    const std::vector<RowBlock>& blocks) {
  std::string content =
      absl::StrCat("PRESOLVED\n0\nNBLOCKS\n", blocks.size(), "\n");
  std::vector<bool> in_block(model.rows.size());
  for (int k = 0; k < blocks.size(); ++k) {
    absl::StrAppend(&content, "BLOCK ", k + 1, "\n");
    for (const int i : blocks[k].rows) {
      absl::StrAppend(&content, model.rows[i].name, "\n");
      in_block[i] = true;
    }
  }
  content += "MASTERCONSS\n";
  for (int i = 0; i < in_block.size(); ++i) {
    if (!in_block[i]) absl::StrAppend(&content, model.rows[i].name, "\n");
  }
  text::Notes notes;
  ASSIGN_OR_RETURN(const text::TextFile file,
                   text::TextFile::FromBytes("the .dec text", content));
  const absl::StatusOr<std::vector<RowBlock>> read =
      ReadBlocks(file, model, notes);
  const auto rows_of = [](std::vector<RowBlock> some) {
    std::erase_if(some,
                  [](const RowBlock& block) { return block.rows.empty(); });
    std::vector<std::vector<int>> rows;
    for (RowBlock& block : some)
      std::ranges::sort(rows.emplace_back(std::move(block.rows)));
    return rows;
  };
  if (read.ok() && rows_of(*read) == rows_of(blocks)) return content;
  return absl::InvalidArgumentError(
      absl::StrCat("a .dec file cannot hold these blocks under the rows' names",
                   read.ok() ? "" : ": ", read.status().message()));
}

}  // namespace proxbundle::lagrangian
