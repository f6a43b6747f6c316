#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_DECODE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_DECODE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"

namespace proxbundle::text {

// Line numbers and Cbc's indices are ints.
inline constexpr size_t kMaxTextBytes = INT32_MAX;

// The text that TextFile describes. An error gives the cause alone.
absl::StatusOr<std::string> Decode(std::string bytes);

}  // namespace proxbundle::text

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_DECODE_H_
