#include "core/model/gram.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/model/dense.h"

namespace proxbundle::core {
namespace {

// A full bundle gains two cuts a round: the new one and a merged one.
constexpr int kColumnsPerPass = 2;

// How many coordinates are packed for one matrix product.
constexpr int kPackedCoordinates = 2048;

// A matrix product does about this many dense entries in the time that a dot
// product takes for one stored entry.
constexpr double kMatrixProductSpeedup = 8.0;

}  // namespace

void Gram::Update(absl::Span<const Slope> slopes,
                  absl::Span<const int64_t> keys, const VectorXd& weights,
                  bool same_weights) {
  std::vector<int> stale = AssignSlots(keys);
  if (same_weights ? weights_.size() == 0 : !SameVector(weights_, weights)) {
    if (weights_.size() != weights.size()) {
      weights_.setZero(weights.size());
      removed_weight_ = kInfinity;
    }
    VectorXd change = weights - weights_;
    weights_ = weights;
    weights_are_ones_ = weights.isOnes(0.0);
    removed_weight_ -= change.cwiseMin(0.0).sum();
    // Taking much out would leave its rounding error behind.
    if (removed_weight_ > weights.sum() ||
        2 * (change.array() != 0.0).count() > weights.size()) {
      matrix_.setZero();
      change = weights;
      removed_weight_ = 0.0;
      stale.clear();
    }
    double entries = 0.0;
    for (const Slope& slope : slopes) entries += slope.size;
    const double packed =
        static_cast<double>(slopes.size()) * (change.array() != 0.0).count();
    if (packed <= kMatrixProductSpeedup * entries) {
      AddProducts(slopes, change, 1.0);
      AddProducts(slopes, -change, -1.0);
    } else {
      stale.resize(slopes.size());
      std::iota(stale.begin(), stale.end(), 0);
    }
  }
  for (size_t begin = 0; begin < stale.size(); begin += kColumnsPerPass) {
    ComputeColumns(slopes,
                   absl::MakeSpan(stale).subspan(begin, kColumnsPerPass));
  }
}

void Gram::Clear() {
  slot_of_key_.clear();
  slot_count_ = 0;
  weights_.resize(0);
}

std::vector<int> Gram::AssignSlots(absl::Span<const int64_t> keys) {
  const int count = std::ssize(keys);
  // Passes over the slots should not be mostly over free ones.
  if (matrix_.rows() > 3 * count + 96) *this = Gram();
  slot_count_ = std::max(slot_count_, count);
  if (slot_count_ > matrix_.rows()) {
    const int capacity = slot_count_ + slot_count_ / 4 + 8;
    matrix_.conservativeResizeLike(Eigen::MatrixXd::Zero(capacity, capacity));
  }
  slots_.resize(count);
  std::vector<bool> taken(slot_count_);
  std::vector<int> added;
  for (int i = 0; i < count; ++i) {
    const auto known = slot_of_key_.find(keys[i]);
    if (known == slot_of_key_.end()) {
      added.push_back(i);
    } else {
      slots_[i] = known->second;
      taken[known->second] = true;
    }
  }
  absl::erase_if(slot_of_key_,
                 [&](const auto& entry) { return !taken[entry.second]; });
  int free = 0;
  for (const int i : added) {
    while (taken[free]) ++free;
    slot_of_key_[keys[i]] = slots_[i] = free++;
  }
  return added;
}

const double* Gram::Weigh(const Slope& slope, int column) {
  const bool whole = slope.is_plain() && slope.size == weights_.size();
  if (whole && weights_are_ones_) return slope.values;
  work_.resize(weights_.size(), kColumnsPerPass);
  auto weighted = work_.col(column);
  if (whole) {
    weighted = weights_.cwiseProduct(VectorXd::Map(slope.values, slope.size));
  } else {
    weighted.setZero();
    ForEachEntry(slope, [&](int j, double value) {
      weighted[j] += weights_[j] * value;
    });
  }
  return weighted.data();
}

void Gram::ComputeColumns(absl::Span<const Slope> slopes,
                          absl::Span<const int> wanted) {
  std::vector<const double*> weighted(wanted.size());
  for (int c = 0; c < std::ssize(wanted); ++c)
    weighted[c] = Weigh(slopes[wanted[c]], c);
  Eigen::MatrixXd products(slopes.size(), wanted.size());
  DotEach(slopes, weighted, products);
  for (int c = 0; c < std::ssize(wanted); ++c) {
    const int slot = slots_[wanted[c]];
    for (int other = 0; other < products.rows(); ++other) {
      matrix_(slots_[other], slot) = matrix_(slot, slots_[other]) =
          products(other, c);
    }
  }
}

void Gram::AddProducts(absl::Span<const Slope> slopes, const VectorXd& change,
                       double sign) {
  std::vector<int> coordinates;
  for (int j = 0; j < change.size(); ++j) {
    if (change[j] > 0.0) coordinates.push_back(j);
  }
  if (coordinates.empty()) return;
  std::vector<int> place(change.size(), -1);
  auto used = matrix_.topLeftCorner(slot_count_, slot_count_);
  Eigen::MatrixXd packed;
  for (size_t begin = 0; begin < coordinates.size();
       begin += kPackedCoordinates) {
    const auto batch =
        absl::MakeSpan(coordinates).subspan(begin, kPackedCoordinates);
    const int size = std::ssize(batch);
    for (int p = 0; p < size; ++p) place[batch[p]] = p;
    packed.setZero(size, slot_count_);
    for (size_t i = 0; i < slopes.size(); ++i) {
      const Slope& slope = slopes[i];
      double* column = packed.col(slots_[i]).data();
      if (slope.is_plain()) {
        for (int p = 0; p < size && batch[p] < slope.size; ++p) {
          column[p] = slope.values[batch[p]];
        }
      } else {
        ForEachEntry(slope, [&](int j, double value) {
          if (place[j] >= 0) column[place[j]] = value;
        });
      }
    }
    for (const int j : batch) place[j] = -1;
    packed.array().colwise() *= change(batch).array().sqrt().eval();
    AddColumnProducts(packed, sign, used);
  }
  used.triangularView<Eigen::StrictlyUpper>() = used.transpose();
}

}  // namespace proxbundle::core
