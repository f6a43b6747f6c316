// How much a choice of blocks is seen to add to the LP relaxation's bound.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_BLOCK_GAIN_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_BLOCK_GAIN_H_

#include <optional>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Limits count work and not time, so the results depend on the model alone.
class BlockGauge {
 public:
  // Nothing if the model is large, or its relaxation has no optimum. `model`
  // must outlive the gauge.
  static std::optional<BlockGauge> Create(const Model& model);

  // By how much the Lagrangian bound at the relaxation's duals beats the
  // relaxation, as a share of its size, going by a sample of the blocks.
  // `blocks` has each row's block, or -1, and no two share a column. Nothing if
  // a block is large.
  std::optional<double> GainOf(const std::vector<int>& blocks) const;

 private:
  explicit BlockGauge(const Model& model) : model_(&model) {}

  double GainOfBlock(const std::vector<int>& rows,
                     const std::vector<double>& priced) const;

  const Model* model_;
  // Of the relaxation, as one to minimise.
  std::vector<double> costs_;
  std::vector<double> point_;
  std::vector<double> duals_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_BLOCK_GAIN_H_
