// The dual simplex method on a dense tableau. A node of a small block takes it
// a few microseconds, which is less than Clp takes to start. Nothing is taken
// on its word: ProveBound and ProveInfeasible go back to the model's rows.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DENSE_SIMPLEX_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DENSE_SIMPLEX_H_

#include <cstdint>
#include <span>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

class DenseSimplex {
 public:
  enum class Outcome { kOptimal, kAboveCutoff, kInfeasible, kStalled };

  // `model` must outlive it.
  DenseSimplex(const Model& model, std::span<const double> costs);

  double lower(int column) const { return lower_[column]; }
  double upper(int column) const { return upper_[column]; }
  void SetBounds(int column, double lower, double upper) {
    lower_[column] = lower;
    upper_[column] = upper;
  }

  // Goes on from the last basis, until the value passes `cutoff` at the latest.
  Outcome Solve(double cutoff);
  // Returns to the basis of the slacks, and so drops all rounding errors.
  void Reset();

  // The columns' values.
  std::span<const double> point() const { return {values_.data(), columns_}; }
  // By weak duality, no point within the bounds costs less.
  double ProveBound();
  // The reduced costs that the last proof used.
  std::span<const double> proven_costs() const { return proven_costs_; }
  // After kInfeasible, whether the row that showed it is a Farkas proof.
  bool ProveInfeasible();

  // About the multiplications so far.
  int64_t work() const { return work_; }

 private:
  struct Breakpoint {
    double ratio;
    double size;
    int position;
  };

  double* TableauRow(int row) { return &tableau_[row * columns_]; }
  void PlaceNonbasics();
  void MoveNonbasic(int position, double value);
  void RecomputeBasics();
  int LeavingRow();
  int EnteringPosition(int row, double direction, double miss);
  void Pivot(int row, int position);
  double BoundFromMultipliers(bool with_costs);

  const Model& model_;
  const size_t columns_;
  const size_t rows_;
  const std::span<const double> costs_;
  // Powers of two that bring each row's largest coefficient near 1.
  std::vector<double> row_scales_;
  // Per variable: the columns, and then the scaled rows' activities.
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<double> values_;
  // Each basic variable, and the cost, as a combination of the nonbasic ones.
  std::vector<double> tableau_;
  std::vector<double> reduced_;
  std::vector<int> basic_;
  std::vector<int> nonbasic_;

  // How far nonbasic variables have moved since the basic ones were computed.
  double travel_ = 0;
  int infeasible_row_ = 0;
  int64_t work_ = 0;
  std::vector<Breakpoint> breakpoints_;
  std::vector<double> multipliers_;
  std::vector<double> proven_costs_;
  std::vector<double> term_sizes_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DENSE_SIMPLEX_H_
