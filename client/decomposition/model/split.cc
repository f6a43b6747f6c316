#include "client/decomposition/model/split.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "client/decomposition/model/linking_model.h"

namespace proxbundle::lagrangian {
namespace {

// A column as one block has it.
struct LocalColumn {
  int source = 0;
  Column column;
  // Their `column` is a linking row.
  std::vector<Term> links;

  auto Key() const {
    return std::tie(links, column.cost, column.lower, column.upper,
                    column.integer);
  }
};

// Equal for blocks that are the same problem with the same links.
std::vector<double> BlockSignature(const Block& block, const Model& model) {
  std::vector<double> numbers = Signature(model);
  numbers.insert(numbers.end(), block.costs.begin(), block.costs.end());
  for (const LinkingEntry& entry : block.entries) {
    numbers.insert(numbers.end(),
                   {1.0 * entry.row, 1.0 * entry.column, entry.value});
  }
  return numbers;
}

class Splitter {
 public:
  explicit Splitter(const BlockModel& source)
      : model_(source.model),
        blocks_(source.blocks),
        owners_(model_.columns.size()),
        links_(model_.columns.size()) {}

  Split Run() && {
    split_.decomposition.maximize = model_.maximize;
    split_.decomposition.constant = model_.constant;
    AddModelRows();
    FindOwners();
    locals_.resize(blocks_.size());
    for (int j = 0; j < model_.columns.size(); ++j) {
      split_.shared.push_back(owners_[j].size() > 1);
      if (owners_[j].empty()) {
        AddLinkingColumn(j, WithIntegerBounds(model_.columns[j]), links_[j]);
      } else {
        AddCopies(j);
      }
    }
    for (int k = 0; k < blocks_.size(); ++k) AddBlock(k);
    return std::move(split_);
  }

 private:
  int AddRow(std::string name, double lower, double upper, double scale) {
    while (!row_names_.insert(name).second) name += "_";
    split_.decomposition.rows.push_back({std::move(name), lower, upper});
    split_.row_scales.push_back(scale);
    return split_.row_scales.size() - 1;
  }

  void AddModelRows() {
    std::vector<bool> in_block(model_.rows.size());
    for (const RowBlock& block : blocks_) {
      for (const int i : block.rows) in_block[i] = true;
    }
    for (int i = 0; i < model_.rows.size(); ++i) {
      const Row& row = model_.rows[i];
      if (in_block[i]) continue;
      if (row.lower > row.upper) {
        // As a block, it is reported as what makes the model infeasible.
        blocks_.push_back({absl::StrCat("of row ", row.name), {i}});
        continue;
      }
      const int position = AddRow(row.name, row.lower, row.upper, 1);
      for (const Term& term : row.terms) {
        links_[term.column].push_back({position, term.value});
      }
    }
    split_.model_rows = split_.row_scales.size();
  }

  void FindOwners() {
    for (int k = 0; k < blocks_.size(); ++k) {
      for (const int i : blocks_[k].rows) {
        for (const Term& term : model_.rows[i].terms) {
          std::vector<int>& owners = owners_[term.column];
          if (owners.empty() || owners.back() != k) owners.push_back(k);
        }
      }
    }
    for (int j = 0; j < owners_.size(); ++j) {
      const Column column = WithIntegerBounds(model_.columns[j]);
      if (owners_[j].empty() && column.lower > column.upper) {
        owners_[j] = {static_cast<int>(blocks_.size())};
        blocks_.push_back({absl::StrCat("of column ", column.name)});
      }
    }
  }

  void AddLinkingColumn(int source, const Column& column,
                        const std::vector<Term>& links) {
    LinkingColumns& columns = split_.decomposition.columns;
    for (const Term& link : links) {
      columns.entries.push_back(
          {link.column, static_cast<int>(columns.costs.size()), link.value});
    }
    columns.costs.push_back(column.cost);
    columns.lower.push_back(column.lower);
    columns.upper.push_back(column.upper);
    split_.linking_columns.push_back(source);
  }

  // Two copies are made equal to each other. More are each made equal to a free
  // linking column, which treats them alike: their multipliers add up to zero.
  // The square root of a copy's share gives the proximal term the weights of
  // progressive hedging.
  void AddCopies(int j) {
    const std::vector<int>& owners = owners_[j];
    const Column& column = model_.columns[j];
    const auto weight = [&](int k) {
      return std::max(blocks_[k].weight, kLeastBlockWeight);
    };
    double total = 0;
    for (const int k : owners) total += weight(k);
    const bool reference = owners.size() <= 2;
    std::vector<Term> common_links;
    for (const int k : owners) {
      const double share = weight(k) / total;
      LocalColumn& local = locals_[k].emplace_back(LocalColumn{j, column});
      local.column.cost *= share;
      if (k == owners[0]) local.links = links_[j];
      if (k == owners[0] && reference) continue;
      const double scale = std::sqrt(share * owners.size());
      const int row =
          AddRow(absl::StrCat(column.name, "@", blocks_[k].name), 0, 0, scale);
      local.links.push_back({row, scale});
      (reference ? locals_[owners[0]].back().links : common_links)
          .push_back({row, -scale});
    }
    if (!reference) AddLinkingColumn(j, {.lower = -kNoBound}, common_links);
  }

  // Sorts columns and rows by content, so that their order in the file hides
  // fewer identical blocks.
  void AddBlock(int k) {
    std::vector<LocalColumn> locals = std::move(locals_[k]);
    std::stable_sort(locals.begin(), locals.end(),
                     [](const LocalColumn& left, const LocalColumn& right) {
                       return left.Key() < right.Key();
                     });
    Block block{.name = blocks_[k].name};
    Model model;
    std::vector<int> sources;
    absl::flat_hash_map<int, int> positions;
    for (LocalColumn& local : locals) {
      const int position = sources.size();
      positions[local.source] = position;
      sources.push_back(local.source);
      block.costs.push_back(std::exchange(local.column.cost, 0));
      model.columns.push_back(std::move(local.column));
      for (const Term& link : local.links) {
        block.entries.push_back({link.column, position, link.value});
      }
    }
    for (const int i : blocks_[k].rows) {
      Row& row = model.rows.emplace_back(model_.rows[i]);
      for (Term& term : row.terms) term.column = positions[term.column];
      std::sort(row.terms.begin(), row.terms.end());
    }
    std::sort(model.rows.begin(), model.rows.end(),
              [](const Row& left, const Row& right) {
                return std::tie(left.terms, left.lower, left.upper) <
                       std::tie(right.terms, right.lower, right.upper);
              });
    const auto [known, is_new] =
        signatures_.emplace(BlockSignature(block, model), split_.parts.size());
    if (is_new) {
      split_.parts.push_back({std::move(model)});
      split_.decomposition.blocks.push_back(std::move(block));
    } else {
      ++split_.decomposition.blocks[known->second].copies;
    }
    split_.parts[known->second].columns.push_back(std::move(sources));
  }

  const Model& model_;
  std::vector<RowBlock> blocks_;
  // Per column: the blocks that have it, and its terms in linking rows.
  std::vector<std::vector<int>> owners_;
  std::vector<std::vector<Term>> links_;
  std::vector<std::vector<LocalColumn>> locals_;
  absl::flat_hash_set<std::string> row_names_;
  std::map<std::vector<double>, int> signatures_;
  Split split_;
};

}  // namespace

Split SplitModel(const BlockModel& source) { return Splitter(source).Run(); }

std::vector<int> CanonicalColumns(const Split& split) {
  std::vector<int> order;
  std::vector<bool> listed(split.shared.size());
  const auto list = [&](const std::vector<int>& columns) {
    for (const int j : columns) {
      if (!listed[j]) order.push_back(j);
      listed[j] = true;
    }
  };
  list(split.linking_columns);
  for (const Part& part : split.parts)
    std::ranges::for_each(part.columns, list);
  return order;
}

Assembly::Assembly(const Split& split)
    : split_(split), values_(split.shared.size()), counts_(values_.size()) {}

void Assembly::SetBlock(int block, int copy, std::span<const double> values) {
  const std::vector<int>& columns = split_.parts[block].columns[copy];
  for (int j = 0; j < columns.size(); ++j) {
    double& mean = values_[columns[j]];
    mean += (values[j] - mean) / ++counts_[columns[j]];
  }
}

std::vector<double> Assembly::Finish(
    std::span<const double> linking_columns) && {
  for (int j = 0; j < split_.linking_columns.size(); ++j) {
    const int column = split_.linking_columns[j];
    if (counts_[column] == 0) values_[column] = linking_columns[j];
  }
  return std::move(values_);
}

Model JoinedRelaxation(const Split& split) {
  const Decomposition& decomposition = split.decomposition;
  Model joined = LinkingModel(decomposition);
  for (int k = 0; k < split.parts.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    const Model& own = split.parts[k].model;
    const int offset = joined.columns.size();
    for (int j = 0; j < own.columns.size(); ++j) {
      joined.columns.push_back(own.columns[j]);
      joined.columns.back().cost = block.copies * block.costs[j];
    }
    for (const LinkingEntry& entry : block.entries) {
      joined.rows[entry.row].terms.push_back(
          {offset + entry.column, block.copies * entry.value});
    }
    for (const Row& row : own.rows) {
      for (Term& term : joined.rows.emplace_back(row).terms) {
        term.column += offset;
      }
    }
  }
  return joined;
}

}  // namespace proxbundle::lagrangian
