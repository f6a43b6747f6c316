// GCG's .dec, which lists each block's rows, and its .blk, which lists columns.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_GCG_FILES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_GCG_FILES_H_

#include "absl/status/statusor.h"
#include "client/decomposition/formats/block_words.h"
#include "client/decomposition/formats/notes.h"

namespace proxbundle::lagrangian {

absl::StatusOr<RowsByBlock> ReadGcgBlocks(BlockWords& words, const Model& model,
                                          text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_GCG_FILES_H_
