#ifndef PROXBUNDLE_SERVER_UTIL_MEMORY_LIMIT_H_
#define PROXBUNDLE_SERVER_UTIL_MEMORY_LIMIT_H_

#include <cstdint>
#include <string>

namespace proxbundle::server {

// The machine's memory, or the least limit of this process's control group and
// those above it. Tests give another `root` for /proc and /sys.
int64_t AvailableMemoryBytes(const std::string& root = "");

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_MEMORY_LIMIT_H_
