#ifndef PROXBUNDLE_CORE_MASTER_BASIS_H_
#define PROXBUNDLE_CORE_MASTER_BASIS_H_

#include <cstdint>
#include <vector>

#include "core/master/cholesky_factor.h"
#include "core/master/geometry.h"
#include "core/master/master_problem.h"

namespace proxbundle::core {

// How a row's Difference relates to the basis.
struct Expansion {
  // The nearest combination of the basis.
  VectorXd coefficients;
  // What CholeskyFactor::Append takes.
  VectorXd projection;
  // The squared distance from that combination.
  double squared_distance = 0.0;
  // The squared distance that rounding may hide, and whether it does.
  double resolution = 0.0;
  bool dependent = false;
  double magnitude = 0.0;
};

// The rows that may have nonzero multipliers. Each group has one reference row,
// whose multiplier is 1 less the others. Every other such row stands in the
// basis as its difference from its reference, so the basis is never larger than
// the dimension, however many groups there are.
class Basis {
 public:
  // Starts from the rows and multipliers that Remember saw, as far as they are
  // still in `problem`, and returns those multipliers. It reuses the factor if
  // `same_metric` and no row has gone.
  std::vector<double> Recall(const MasterProblem& problem, Geometry& geometry,
                             bool same_metric);
  void Remember(const std::vector<double>& multipliers);

  // Factorises from nothing. Rows that turn out dependent leave, as do those
  // that the budget does not cover, and their multipliers go to their
  // references.
  void Refactor(Geometry& geometry, std::vector<double>& multipliers);

  int size() const { return factor_.size(); }
  int64_t bytes() const { return factor_.bytes(); }
  const std::vector<Difference>& columns() const { return columns_; }
  double magnitude(int column) const { return magnitudes_[column]; }
  bool Contains(int row) const { return contains_[row]; }
  Difference DifferenceOf(int row) const;

  // About how many multiplications Expand takes.
  double PivotWork(const Geometry& geometry) const {
    return size() * (size() + geometry.ProductWork());
  }

  Expansion Expand(int row, Geometry& geometry) const;
  // Sets the coefficients and the dependence anew, after Remove has brought the
  // projection and the distance up to date.
  void Complete(Expansion& expansion) const;
  // The factor squares the basis's condition number, and the coefficients'
  // errors with it. Iterative refinement on the slopes themselves undoes that
  // (Bjorck's corrected seminormal equations).
  void Refine(int row, Geometry& geometry, Expansion& expansion) const;
  // With R'R = V'V for the basis V, these give R'^-1 products and
  // R^-1 projection. Together they solve a system in V'V.
  VectorXd Project(VectorXd products) const;
  VectorXd Coefficients(VectorXd projection) const;

  void Add(int row, const Expansion& expansion);
  // Removes a row of the basis or a reference. A reference is replaced by a row
  // of the basis or, if its group has none there, by `entering`. For
  // `projection` and the result, see CholeskyFactor::Remove.
  double Remove(int row, int entering, VectorXd& projection);

 private:
  struct Member {
    int64_t key;
    double multiplier;
  };

  double RemoveColumn(int column, VectorXd& projection);

  const MasterProblem* problem_ = nullptr;
  std::vector<int> references_;
  std::vector<Difference> columns_;
  std::vector<double> magnitudes_;
  std::vector<bool> contains_;
  CholeskyFactor factor_;
  // Rounding accumulates in the factor with each change.
  int64_t changes_since_refactor_ = 0;

  std::vector<Member> last_references_;
  std::vector<Member> last_columns_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_BASIS_H_
