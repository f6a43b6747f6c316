// A decomposition for a model that comes without one.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_FIND_BLOCKS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_FIND_BLOCKS_H_

#include <string>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

struct FoundBlocks {
  // A model without useful structure has one, with all its rows.
  std::vector<RowBlock> blocks;
  // What was found and by what, in one sentence.
  std::string description;
};

// The result depends on the model alone, so that every worker finds the same.
FoundBlocks FindBlocks(const Model& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_FIND_BLOCKS_H_
