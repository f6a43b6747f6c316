// The files that say which rows form which block.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_BLOCK_FILES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_BLOCK_FILES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/notes.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Reads GCG's .dec or .blk, which start with a keyword, or DIP's .block in
// either layout: a "block row" pair on each line, or "block count" and that
// many rows.
absl::StatusOr<std::vector<RowBlock>> ReadBlocks(const text::TextFile& file,
                                                 const Model& model,
                                                 text::Notes& notes);

// The text of a .dec file. It is an error if that would not read back as these
// blocks, as when two rows have one name.
absl::StatusOr<std::string> DecText(const Model& model,
                                    const std::vector<RowBlock>& blocks);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_BLOCK_FILES_H_
