#include "tests/client/decomposition/test_models.h"

#include <cstdlib>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "client/decomposition/formats/block_files.h"
#include "client/decomposition/formats/lp_reader.h"
#include "gtest/gtest.h"

namespace proxbundle::lagrangian {

text::TextFile TextOf(const std::string& name, const std::string& text) {
  return text::TextFile::FromBytes(name, text).value();
}

Model LpModel(const std::string& lp) {
  text::Notes notes;
  return ReadLp(TextOf("m.lp", lp), notes).value();
}

BlockModel LpWithBlocks(const std::string& lp, const std::string& dec) {
  BlockModel source{LpModel(lp)};
  text::Notes notes;
  source.blocks = ReadBlocks(TextOf("m.dec", dec), source.model, notes).value();
  return source;
}

std::string Show(const text::Notes& notes) {
  std::string text;
  for (const std::string& line : notes.Lines()) text += " NOTE " + line;
  return text;
}

std::string Show(const Model& model) {
  std::string text = absl::StrCat(model.maximize ? "max " : "min ",
                                  model.constant + 0.0, " |");
  for (const Column& column : model.columns) {
    absl::StrAppend(&text, " ", column.name, ":", column.cost + 0.0, "[",
                    column.lower, ",", column.upper, "]",
                    column.integer ? "i" : "");
  }
  for (const Row& row : model.rows) {
    absl::StrAppend(&text, " | ", row.name, "[", row.lower, ",", row.upper,
                    "]");
    for (const Term& term : row.terms) {
      absl::StrAppend(&text, " ", term.value, "*",
                      model.columns[term.column].name);
    }
  }
  return text;
}

ScratchFolder::ScratchFolder() {
  std::string pattern = testing::TempDir() + "lagrangian-XXXXXX";
  path_ = mkdtemp(pattern.data());
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string ScratchFolder::Write(const std::string& name,
                                 const std::string& text) const {
  std::ofstream(Path(name), std::ios::binary) << text;
  return Path(name);
}

}  // namespace proxbundle::lagrangian
