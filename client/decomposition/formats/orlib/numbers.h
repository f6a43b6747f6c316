// OR-Library files are plain lists of numbers, broken into lines anywhere.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_NUMBERS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_NUMBERS_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::orlib {

// "inf" and anything larger read as this.
inline constexpr double kHuge = 1e30;

struct Number {
  double value = 0;
  int line = 0;
};

// The line up to its comment, which starts with #, %, *, \ or //.
std::string_view WithoutComment(std::string_view line);

absl::StatusOr<std::vector<Number>> ReadNumbers(const text::TextFile& file);

// What a number stands for, such as {"the cost of column $0", 7}. It becomes
// text only in an error.
struct Meaning {
  const char* pattern;
  int first = 0;
  int second = 0;
};

// Reads the numbers in one layout. It keeps the first error, and from then on
// gives the least allowed value.
class NumberCursor {
 public:
  NumberCursor(const text::TextFile& file, const std::vector<Number>& numbers)
      : file_(file), numbers_(numbers) {}

  double Real(const Meaning& meaning, double least = -kHuge);
  int Whole(const Meaning& meaning, int least, int most);

  bool ok() const { return status_.ok(); }
  // Also fails if numbers are left over.
  absl::Status Finish();

 private:
  void Refuse(const Meaning& meaning, const std::string& rule);

  const text::TextFile& file_;
  const std::vector<Number>& numbers_;
  size_t next_ = 0;
  absl::Status status_;
};

}  // namespace proxbundle::orlib

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_NUMBERS_H_
