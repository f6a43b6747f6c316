// CoinUtils' readers, for text that has been checked and rewritten for them.
//
// They cannot be given a user's file. In version 2.11.4, CoinMpsIO ignores
// OBJSENSE and says so on standard output, copies names unchecked into buffers
// of 160 bytes, aborts on SOS markers and refuses a bound that is set twice.
// CoinLpIO takes a truncated file for a whole one, needs blanks around every
// operator and refuses a variable that a row names twice. So the text here
// calls row i "R<i>" and column j "C<j>", always minimises, and has no bounds.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_COIN_READERS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_COIN_READERS_H_

#include <string>

#include "absl/status/status.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// A number in the exact notation of "NAME ... FREEIEEE" files. CoinMpsIO's own
// reading of decimals is not correctly rounded.
std::string CoinMpsNumber(double value);

// Each gives `model`, which has its rows and columns, their coefficients, and
// narrows its rows' bounds to those in the text. In MPS text every column must
// appear, in order. In LP text every expression must have a term in "ONE", a
// column that stands for the constant 1.
absl::Status FillFromMps(const std::string& text, Model& model);
absl::Status FillFromLp(const std::string& text, Model& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_COIN_READERS_H_
