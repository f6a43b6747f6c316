// The best solution that has been verified against the original model.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_INCUMBENT_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_INCUMBENT_H_

#include <optional>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

class Incumbent {
 public:
  explicit Incumbent(const Model& model);

  // Rounds the integer columns, and keeps the point if it is then feasible and
  // better. Returns whether it did.
  bool Offer(std::vector<double> point);

  const Model& model() const { return model_; }
  std::optional<double> value() const { return value_; }
  // Empty while there is no value.
  const std::vector<double>& solution() const { return solution_; }

  // The value of a solution is the constant plus a multiple of this. It is 0
  // where nothing of the kind is known.
  double step() const { return step_; }
  // `bound`, moved on to the next value that a solution can have.
  double RoundBound(double bound) const;

  // Whether `bound` leaves no room for a better solution, beyond `tolerance`
  // times 1 + |value|.
  bool IsOptimal(std::optional<double> bound, double tolerance) const;

 private:
  const Model& model_;
  const double step_;
  std::optional<double> value_;
  std::vector<double> solution_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_INCUMBENT_H_
