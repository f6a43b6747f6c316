#ifndef PROXBUNDLE_CORE_MODEL_GRAM_H_
#define PROXBUNDLE_CORE_MODEL_GRAM_H_

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/types/span.h"
#include "core/model/slope.h"

namespace proxbundle::core {

// The inner products of a changing set of slopes under diag(weights). Products
// of slopes that stay are kept, so a new cut costs one pass over the bundle.
class Gram {
 public:
  // Equal keys in successive calls promise equal slopes. `same_weights`
  // promises those of the call before, if there was one.
  void Update(absl::Span<const Slope> slopes, absl::Span<const int64_t> keys,
              const VectorXd& weights, bool same_weights = false);

  // Forgets the slopes, and keeps the matrix's memory.
  void Clear();

  // Where the last Update's slope number i stands in matrix().
  int slot(int i) const { return slots_[i]; }
  // Slots from this one on are free. Earlier free ones hold stale numbers.
  int slot_count() const { return slot_count_; }
  const Eigen::MatrixXd& matrix() const { return matrix_; }

  int64_t bytes() const {
    return (matrix_.size() + weights_.size() + work_.size()) *
           int64_t{sizeof(double)};
  }

 private:
  // Returns the slopes that had no slot.
  std::vector<int> AssignSlots(absl::Span<const int64_t> keys);
  // The slope times the weights, as a dense vector. It may use that column of
  // `work_`.
  const double* Weigh(const Slope& slope, int column);
  void ComputeColumns(absl::Span<const Slope> slopes,
                      absl::Span<const int> wanted);
  // Adds sign * the products under diag(change), where change is positive.
  void AddProducts(absl::Span<const Slope> slopes, const VectorXd& change,
                   double sign);

  absl::flat_hash_map<int64_t, int> slot_of_key_;
  std::vector<int> slots_;
  int slot_count_ = 0;
  Eigen::MatrixXd matrix_;
  VectorXd weights_;
  bool weights_are_ones_ = false;
  // The weight taken out since the matrix was last computed from nothing.
  double removed_weight_ = 0.0;
  // It is kept, since fresh pages for long vectors cost more than filling them.
  Eigen::MatrixXd work_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_GRAM_H_
