// A node's convexified solution, and what it offers: a solution, or a branch.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_MIXTURE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_MIXTURE_H_

#include <optional>
#include <vector>

#include "client/decomposition/search/branching/column_store.h"
#include "client/decomposition/search/branching/domain.h"

namespace proxbundle::lagrangian {

struct WeightedColumn {
  SharedColumn column;
  double weight = 0;
};

struct GroupMixture {
  // The weights of those that are no rays add up to the group's copies. A box
  // has none.
  std::vector<WeightedColumn> columns;
  // Of one copy.
  std::vector<double> mean;
};

// One for each group of the domain.
using Mixture = std::vector<GroupMixture>;

// Solutions of a group that agree in their integer columns.
struct Cluster {
  double weight = 0;
  // Their weighted mean, which is a solution too.
  std::vector<double> point;
};

std::vector<Cluster> ClustersOf(const Family& family,
                                const GroupMixture& mixture);

// The model's columns, if every copy can take a whole solution. The point still
// has to be verified.
std::optional<std::vector<double>> WholePoint(const BlockProblem& problem,
                                              const Domain& domain,
                                              const Mixture& mixture);

// The model's columns, with every copy at its group's mean.
std::vector<double> MeanPoint(const BlockProblem& problem, const Domain& domain,
                              const Mixture& mixture);

// Either `copies_above` of a group's n copies have the column at `above` or
// more, or n + 1 - `copies_above` have it at `below` or less. Which copies does
// not matter, since they are identical (after Vanderbeck, Mathematical
// Programming 130, 2011).
struct Disjunction {
  int group = 0;
  int column = 0;
  double below = 0;
  double above = 0;
  int copies_above = 1;
  // How much weight each side must move, down and up.
  double down = 0;
  double up = 0;
};

// One for each integer column on which a group's solutions disagree, and for
// each shared continuous column on which they do.
std::vector<Disjunction> DisjunctionsOf(const BlockProblem& problem,
                                        const Domain& domain,
                                        const Mixture& mixture);

// `branching`, whose domain this is, on one side of the disjunction.
Branching Child(const BlockProblem& problem, const Domain& domain,
                const Disjunction& disjunction, bool up, Branching branching);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_MIXTURE_H_
