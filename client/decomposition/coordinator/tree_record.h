// A search in the coordinator's record.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_RECORD_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_RECORD_H_

#include <optional>

#include "client/decomposition/coordinator/dual_model.h"
#include "client/decomposition/search/branching/tree.h"

namespace proxbundle::lagrangian {

struct StoredTree {
  TreeState state;
  // What its nodes were closed with.
  double gap = 0;
  // The time that it has taken, after the session's.
  double seconds = 0;

  // Without regard to the incumbent.
  double Bound() const;
};

// Nothing if the record has no tree that fits the problem.
std::optional<StoredTree> ReadTree(const v1::CoordinatorRecord& record,
                                   const BlockProblem& problem);
void WriteTree(const StoredTree& tree, v1::CoordinatorRecord& record);

// Appends a moment, and thins out the earlier ones.
void AddProgress(const v1::SearchProgress& moment,
                 v1::CoordinatorRecord& record);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_RECORD_H_
