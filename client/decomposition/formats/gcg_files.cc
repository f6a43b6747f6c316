// The grammar is that of GCG's reader_dec.cpp and reader_blk.cpp.

#include "client/decomposition/formats/gcg_files.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace proxbundle::lagrangian {
namespace {

enum class GcgSection {
  kSwitch,
  kCount,
  // Of rows in .dec, and of columns in .blk.
  kBlock,
  kBlockRows,
  kBlockColumns,
  kMasterRows,
  kOtherColumns,
  kEnd,
};

class GcgParser {
 public:
  GcgParser(BlockWords& words, const Model& model, text::Notes& notes)
      : words_(words), model_(model), notes_(notes) {}

  absl::StatusOr<RowsByBlock> Read() {
    lists_columns_ = BlocksListColumns();
    std::optional<GcgSection> section;
    while (!words_.AtEnd() && section != GcgSection::kEnd) {
      section = SectionHere();
      const std::string word = words_.Take();
      if (!section) {
        return words_.Error(absl::StrCat("section ", Quoted(word),
                                         " is not supported; expected NBLOCKS, "
                                         "BLOCK or MASTERCONSS"));
      }
      RETURN_IF_ERROR(ReadSection(*section));
    }
    if (!declared_) return words_.Error("the file has no NBLOCKS");
    // A block may be left out, but a file that ends among them is cut short.
    const bool cut = section == GcgSection::kBlock &&
                     blocks_.size() < *declared_ &&
                     blocks_.rbegin()->first < *declared_;
    if (cut || blocks_.size() > *declared_) {
      return words_.Error(absl::StrCat(
          "NBLOCKS is ", *declared_, ", but the file lists ", blocks_.size()));
    }
    if (!words_.AtEnd()) {
      words_.Take();
      Note("the text after END is ignored");
    }
    PlaceRowsByColumns();
    std::erase_if(blocks_,
                  [](const auto& each) { return each.second.empty(); });
    if (blocks_.size() < *declared_) {
      notes_.Add(words_.file(), 0,
                 absl::StrCat("only ", blocks_.size(), " of the ", *declared_,
                              " blocks have rows"));
    }
    return std::move(blocks_);
  }

 private:
  void Note(const std::string& what) {
    notes_.Add(words_.file(), words_.line(), what);
  }

  std::optional<GcgSection> SectionHere() const {
    using enum GcgSection;
    static const std::map<std::string, GcgSection> sections = {
        {"PRESOLVED", kSwitch},
        {"INCOMPLETE", kSwitch},
        {"CONSDEFAULTMASTER", kSwitch},
        {"NBLOCKS", kCount},
        {"BLOCK", kBlock},
        {"BLOCKCONSS", kBlockRows},
        {"BLOCKCONS", kBlockRows},
        {"BLOCKVARS", kBlockColumns},
        {"BLOCKVAR", kBlockColumns},
        {"MASTERCONSS", kMasterRows},
        {"MASTERCONS", kMasterRows},
        {"MASTERVARS", kOtherColumns},
        {"MASTERVAR", kOtherColumns},
        {"STATICVARS", kOtherColumns},
        {"STATICVAR", kOtherColumns},
        {"LINKINGVARS", kOtherColumns},
        {"LINKINGVAR", kOtherColumns},
        {"END", kEnd}};
    const std::string& word = words_.Peek();
    const auto found = sections.find(absl::AsciiStrToUpper(word));
    if (found == sections.end()) return std::nullopt;
    const bool is_name =
        words_.rows().Has(word) || ((lists_columns_ || found->second == kEnd) &&
                                    words_.columns().Has(word));
    if (is_name && (word != found->first || found->second == kEnd)) {
      return std::nullopt;
    }
    return found->second;
  }

  bool AtName() const { return !words_.AtEnd() && !SectionHere(); }

  // The names tell, and failing that the extension.
  bool BlocksListColumns() {
    int surplus = 0;
    for (std::optional<GcgSection> section; !words_.AtEnd(); words_.Take()) {
      if (!AtName()) {
        section = SectionHere();
      } else if (section == GcgSection::kBlock) {
        surplus += words_.columns().Has(words_.Peek()) -
                   words_.rows().Has(words_.Peek());
      }
    }
    words_.Restart();
    return surplus > 0 ||
           (surplus == 0 && text::Extension(words_.file().name()) == "blk");
  }

  absl::Status ReadSection(GcgSection section) {
    using enum GcgSection;
    if (section == kEnd) return absl::OkStatus();
    if (section == kSwitch) return words_.TakeCount("0 or 1").status();
    if (section == kCount) {
      ASSIGN_OR_RETURN(declared_, words_.TakeCount("the number of blocks"));
      return absl::OkStatus();
    }
    if (section == kOtherColumns) return ReadColumns(std::nullopt);
    std::vector<int> linking;
    if (section == kMasterRows) return ReadRows(linking);
    ASSIGN_OR_RETURN(const int block, words_.TakeCount("a block's number"));
    std::vector<int>& rows = blocks_[block];
    return section == kBlockColumns || (section == kBlock && lists_columns_)
               ? ReadColumns(block)
               : ReadRows(rows);
  }

  absl::Status ReadRows(std::vector<int>& rows) {
    while (AtName()) {
      ASSIGN_OR_RETURN(rows.emplace_back(), words_.TakeRow(/*numbered=*/false));
    }
    return absl::OkStatus();
  }

  absl::Status ReadColumns(std::optional<int> block) {
    while (AtName()) {
      const std::string& name = words_.Take();
      const int column = words_.columns().Find(name);
      if (column >= 0) {
        if (block) owners_[column].insert(*block);
      } else if (lists_columns_) {
        return words_.Error(
            absl::StrCat("the model has no column ", Quoted(name)));
      } else {
        Note("a name that is no column of the model is ignored");
      }
    }
    return absl::OkStatus();
  }

  // In a file that gives no block a row, a row belongs to the block that has
  // all of its columns, one of them to itself.
  void PlaceRowsByColumns() {
    for (const auto& [number, rows] : blocks_) {
      if (!rows.empty()) return;
    }
    for (int i = 0; i < model_.rows.size(); ++i) {
      const std::vector<Term>& terms = model_.rows[i].terms;
      const auto own = std::ranges::find_if(terms, [&](const Term& term) {
        return owners_[term.column].size() == 1;
      });
      if (words_.WasTaken(i) || own == terms.end()) continue;
      const int block = *owners_[own->column].begin();
      if (std::ranges::all_of(terms, [&](const Term& term) {
            return owners_[term.column].contains(block);
          })) {
        blocks_[block].push_back(i);
      }
    }
  }

  BlockWords& words_;
  const Model& model_;
  text::Notes& notes_;
  bool lists_columns_ = false;
  std::optional<int> declared_;
  RowsByBlock blocks_;
  // By column, the blocks that list it.
  absl::flat_hash_map<int, std::set<int>> owners_;
};

}  // namespace

absl::StatusOr<RowsByBlock> ReadGcgBlocks(BlockWords& words, const Model& model,
                                          text::Notes& notes) {
  return GcgParser(words, model, notes).Read();
}

}  // namespace proxbundle::lagrangian
