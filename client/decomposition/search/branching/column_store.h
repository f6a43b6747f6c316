// The solutions and rays of the blocks that the nodes have met: their cuts.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_COLUMN_STORE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_COLUMN_STORE_H_

#include <cstdint>
#include <memory>
#include <set>
#include <span>
#include <vector>

#include "client/decomposition/search/branching/domain.h"

namespace proxbundle::lagrangian {

struct MasterColumn {
  std::vector<Term> nonzeros;
  bool is_ray = false;
  double cost = 0;
  // Their `column` is a linking row.
  std::vector<Term> activities;
  // When a master last gave it weight, on the store's clock.
  int64_t last_use = 0;

  // Its cost times `weight`, less the multipliers' prices.
  double PricedCost(double weight, std::span<const double> multipliers) const;
};

using SharedColumn = std::shared_ptr<MasterColumn>;

class ColumnStore {
 public:
  explicit ColumnStore(const BlockProblem& problem);

  // The same point always gives the same column, while that is stored.
  SharedColumn Add(int family, std::span<const double> point,
                   bool is_ray = false);
  void NoteUse(MasterColumn& column) { column.last_use = ++clock_; }

  // Those that the group's bounds allow.
  std::vector<SharedColumn> Allowed(const Group& group) const;

 private:
  struct ByContent {
    bool operator()(const SharedColumn& left, const SharedColumn& right) const;
  };

  const BlockProblem& problem_;
  const size_t most_per_family_;
  std::vector<std::set<SharedColumn, ByContent>> columns_;
  int64_t clock_ = 0;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_COLUMN_STORE_H_
