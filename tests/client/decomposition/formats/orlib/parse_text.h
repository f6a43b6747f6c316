#ifndef PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_FORMATS_ORLIB_PARSE_TEXT_H_
#define PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_FORMATS_ORLIB_PARSE_TEXT_H_

#include <string>
#include <vector>

#include "client/decomposition/formats/orlib/numbers.h"

namespace proxbundle::orlib {

// Parses the bytes of a file named "f".
template <typename Parsed>
absl::StatusOr<Parsed> ParseText(
    absl::StatusOr<Parsed> (*parse)(const text::TextFile&,
                                    const std::vector<Number>&),
    const std::string& bytes) {
  const auto file = text::TextFile::FromBytes("f", bytes);
  if (!file.ok()) return file.status();
  const auto numbers = ReadNumbers(*file);
  if (!numbers.ok()) return numbers.status();
  return parse(*file, *numbers);
}

}  // namespace proxbundle::orlib

#endif  // PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_FORMATS_ORLIB_PARSE_TEXT_H_
