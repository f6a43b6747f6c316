// A node of the search: bound changes on the model's own columns. Identical
// blocks stay together in groups for as long as their bounds agree.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_DOMAIN_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_DOMAIN_H_

#include <optional>
#include <span>
#include <vector>

#include "client/decomposition/search/branching/block_problem.h"

namespace proxbundle::lagrangian {

struct Restriction {
  int column = 0;
  double lower = -kNoBound;
  double upper = kNoBound;
};

struct RestrictedCopies {
  int family = 0;
  int copies = 1;
  std::vector<Restriction> restrictions;
};

// The copies that it does not list are free.
using Branching = std::vector<RestrictedCopies>;

// Copies of one family that have the same bounds.
struct Group {
  int family = 0;
  int copies = 1;
  std::vector<double> lower;
  std::vector<double> upper;
  // Its position in the Branching, or -1 for the free copies.
  int source = -1;
};

// Every copy of every family is in one group.
using Domain = std::vector<Group>;

// Whether `branching`, which may come from a store, fits the problem.
bool Fits(const Branching& branching, const BlockProblem& problem);

Domain DomainOf(const BlockProblem& problem, const Branching& branching);

// Narrows the bounds by what the linking rows imply. Returns false if that
// proves that the domain has no solution.
bool Propagate(const BlockProblem& problem, Domain& domain);

// The linking rows that some point within the bounds misses.
std::vector<int> RowsAtStake(const BlockProblem& problem, const Domain& domain);

// Splits off some copies of a group of `branching`'s domain, and restricts
// them.
// Returns their position in `branching`.
int Restrict(const Group& group, int copies,
             std::span<const Restriction> restrictions, Branching& branching);

// The model under the domain's bounds.
Model ModelWithin(const BlockProblem& problem, const Domain& domain);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_DOMAIN_H_
