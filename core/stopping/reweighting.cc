#include "core/stopping/reweighting.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// The cuts and constraints with weight, as the rows of a master problem.
class WeightedRows {
 public:
  WeightedRows(LowerModel& model, Trial& trial)
      : model_(model), trial_(trial), groups_(model.bundle().components()) {
    for (int k = 0; k < groups_; ++k) {
      for (Entry& entry : model.bundle().of(k)) {
        Add({.slope = entry.slope,
             .value = entry.at_center,
             .group = entry.cut->feasibility ? kConstraint : k},
            entry.weight);
      }
    }
    for (size_t i = 0; i < trial.minorant.row_weights.size(); ++i) {
      const LinearRow& row = model.objective().rows()[i];
      Add({.slope = row.slope(),
           .value = Dot(row.slope(), trial.center->data()) - row.limit,
           .equality = row.equality},
          trial.minorant.row_weights[i]);
    }
    slopes_ = SlopesOf(rows_);
  }

  // Moves each weight by its entry of `changes`, as far as its sign allows.
  void Shift(const std::vector<double>& changes) {
    std::vector<double> weights(rows_.size());
    std::vector<double> sums(groups_);
    for (size_t i = 0; i < rows_.size(); ++i) {
      const Row& row = rows_[i];
      weights[i] = *weights_[i] + changes[i];
      if (!row.equality) weights[i] = std::max(0.0, weights[i]);
      if (row.group != kConstraint) sums[row.group] += weights[i];
    }
    for (size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].group != kConstraint) weights[i] /= sums[rows_[i].group];
      const double change = weights[i] - *weights_[i];
      *weights_[i] = weights[i];
      AddTo(slopes_[i], change, trial_.minorant.slope.data());
      trial_.minorant.value += change * rows_[i].value;
    }
  }

  // The least changes, relative to the weights, that cancel the slope along the
  // variables that no bound holds: conjugate gradients on the normal equations,
  // with Jacobi's preconditioner. If they have no solution, it is the iterate
  // that came nearest.
  std::vector<double> CancellingChanges() const {
    VectorXd residual = model_.FreeSlope(trial_);
    const Mask free = residual.array() == trial_.minorant.slope.array();
    VectorXd diagonal = VectorXd::Zero(residual.size());
    double entries = residual.size();
    for (size_t i = 0; i < rows_.size(); ++i) {
      entries += slopes_[i].size;
      ForEachEntry(slopes_[i], [&](int j, double value) {
        diagonal[j] += std::abs(*weights_[i]) * value * value;
      });
    }
    const VectorXd inverse =
        (free && diagonal.array() > 0.0).select(diagonal.cwiseInverse(), 0.0);
    VectorXd solution = VectorXd::Zero(residual.size());
    VectorXd best = solution;
    VectorXd direction = inverse.cwiseProduct(residual);
    double square = residual.dot(direction);
    double least = square;
    const double rounding = kEpsilon * kEpsilon * residual.size();
    for (int step = 0; step < tuning::kMostReweightingSteps; ++step) {
      if (!(square > rounding) || !model_.budget().Spend(4.0 * entries)) break;
      VectorXd product = VectorXd::Zero(residual.size());
      AddEach(slopes_, ChangesAlong(direction), product);
      const double length = square / direction.dot(product);
      solution -= length * direction;
      residual -= length * product;
      const double before = square;
      square = residual.cwiseAbs2().dot(inverse);
      direction = inverse.cwiseProduct(residual) + square / before * direction;
      if (square < least) {
        least = square;
        best = solution;
      }
    }
    return ChangesAlong(best);
  }

 private:
  void Add(const Row& row, double& weight) {
    if (weight == 0.0) return;
    rows_.push_back(row);
    weights_.push_back(&weight);
  }

  // Each row's weight times its rise along `direction`, less its group's.
  std::vector<double> ChangesAlong(const VectorXd& direction) const {
    std::vector<double> changes = DotEach(slopes_, direction);
    std::vector<double> means(groups_);
    for (size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].group != kConstraint)
        means[rows_[i].group] += *weights_[i] * changes[i];
    }
    for (size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].group != kConstraint) changes[i] -= means[rows_[i].group];
      changes[i] *= std::abs(*weights_[i]);
    }
    return changes;
  }

  LowerModel& model_;
  Trial& trial_;
  const int groups_;
  std::vector<Row> rows_;
  std::vector<Slope> slopes_;
  // Where each row's weight is kept.
  std::vector<double*> weights_;
};

}  // namespace

void Reweight(LowerModel& model, Trial& trial) {
  model.bundle().SetCenter(*trial.center);
  model.budget().Allow(tuning::kActiveSetWork.least);
  WeightedRows rows(model, trial);
  rows.Shift(rows.CancellingChanges());
}

}  // namespace proxbundle::core
