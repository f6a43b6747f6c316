// The words of a CPLEX LP file.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_TOKENS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_TOKENS_H_

#include <string>
#include <vector>

#include "client/decomposition/formats/text_file.h"

namespace proxbundle::lagrangian {

struct LpToken {
  enum class Kind {
    kName,
    // A name and its colon.
    kLabel,
    // Without a sign.
    kNumber,
    // "+" or "-".
    kSign,
    // "<=", ">=" or "=", however it was spelled.
    kComparison,
    // A sign that linear models have no use for, such as "[" or "->".
    kOther,
    kEndOfFile,
  };

  Kind kind = Kind::kEndOfFile;
  std::string text;
  int line = 0;
  bool starts_line = false;
};

// The last token is the end of the file.
std::vector<LpToken> SplitLp(const text::TextFile& file);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_TOKENS_H_
