// The cutting-plane model of a node's dual within a box around the center, as
// the LP that is its dual: a restricted Dantzig-Wolfe master whose rows may be
// missed at the prices of the box's sides (Marsten, Hogan and Blankenship,
// Operations Research 23, 1975).

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_MASTER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_MASTER_H_

#include <memory>
#include <span>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/search/branching/mixture.h"

class ClpSimplex;

namespace proxbundle::lagrangian {

class Master {
 public:
  // The costs count `weight` times. `problem` and `domain` must outlive it.
  Master(const BlockProblem& problem, const Domain& domain, double weight);
  ~Master();

  void Add(int group, SharedColumn column);
  // Returns whether it found the optimum. Nothing of it is proven.
  bool Solve(std::span<const double> center, std::span<const double> radii,
             const Deadline& deadline);

  double value() const;
  // With the signs that the rows allow.
  std::vector<double> Multipliers() const;
  // Whether the solution misses a linking row, so that the box holds it back.
  bool IsBoxed() const;
  Mixture Solution() const;

 private:
  struct Entry {
    int group;
    // Null for column `position` of a box.
    SharedColumn column;
    int position;
    // The LP's column is this multiple of it.
    double scale;
  };

  void Queue(std::span<const Term> activities, int convexity_row, double scale,
             double cost, double lower, double upper);
  void LoadQueued();

  const BlockProblem& problem_;
  const Domain& domain_;
  const double weight_;
  // The linking rows that the LP has, and each one's position there or -1.
  const std::vector<int> rows_;
  std::vector<int> positions_;
  // Of the last Solve.
  std::vector<double> center_;
  // What the LP's costs have been divided by.
  const double cost_unit_;
  std::unique_ptr<ClpSimplex> lp_;
  std::vector<int> convexity_rows_;
  // For the LP's columns after the two of each row.
  std::vector<Entry> entries_;
  bool has_basis_ = false;

  // Columns that the LP does not have yet.
  std::vector<int> starts_ = {0};
  std::vector<int> indices_;
  std::vector<double> values_;
  std::vector<double> costs_;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_MASTER_H_
