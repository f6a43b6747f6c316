// The dual's variables, and the terms of the dual that need no oracle.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_MULTIPLIERS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_MULTIPLIERS_H_

#include <span>
#include <vector>

#include "proxbundle/lagrangian/decomposition.h"
#include "proxbundle/v1/problem.pb.h"

namespace proxbundle::lagrangian {

// An equality or an inequality has one coordinate, a free row none, and a range
// one for each side, which add up to its multiplier.
class Multipliers {
 public:
  explicit Multipliers(const Decomposition& decomposition);

  // `entries` with coordinates in place of rows, by column and then coordinate,
  // with repeated ones added and zeros left out.
  std::vector<LinkingEntry> OnCoordinates(
      const std::vector<LinkingEntry>& entries) const;

  // Between one multiplier per row and a point of the dual.
  std::vector<double> ToPoint(std::span<const double> multipliers) const;
  std::vector<double> AtPoint(std::span<const double> point) const;

  // The dual without its components. It covers the linking columns other than
  // those that NeedsComponent picks.
  const v1::Problem& problem() const { return problem_; }

 private:
  void AddCoordinate(double side, double lower, double upper);
  void AddColumn(double cost, double lower, double upper,
                 std::span<const LinkingEntry> entries);
  void Constrain(std::span<const LinkingEntry> entries, double lower,
                 double upper);

  bool maximize_;
  // Row i has the coordinates from starts_[i] up to starts_[i + 1].
  std::vector<int> starts_ = {0};
  v1::Problem problem_;
};

// A linking column between two bounds puts a kink in the dual. Any other is a
// linear term and a constraint.
bool NeedsComponent(double lower, double upper);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_MULTIPLIERS_H_
