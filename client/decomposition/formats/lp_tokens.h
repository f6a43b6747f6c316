// The words of a CPLEX LP file.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_TOKENS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_TOKENS_H_

#include <array>
#include <deque>
#include <string>
#include <string_view>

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

// Splits the file as far as it is asked to, in time linear in that.
class LpTokens {
 public:
  explicit LpTokens(const text::TextFile& file) : lines_(file.Lines()) {}

  // Past the last token comes the end of the file, again and again. The
  // reference lasts until the token is forgotten.
  const LpToken& At(size_t position);
  void ForgetBefore(size_t position);

 private:
  LpToken Split();
  LpToken TakeToken(bool starts_line);
  size_t NameLength();

  text::LineReader lines_;
  // What is left of the line.
  std::string_view rest_;
  int line_ = 0;
  // For "[" and "(": no closing bracket comes before the blank at this place.
  std::array<const char*, 2> unclosed_until_{};
  std::deque<LpToken> window_;
  size_t forgotten_ = 0;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_TOKENS_H_
