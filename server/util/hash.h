#ifndef PROXBUNDLE_SERVER_UTIL_HASH_H_
#define PROXBUNDLE_SERVER_UTIL_HASH_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace proxbundle::server {

// Finds accidental changes at the speed of memory. Stored files depend on it.
uint64_t Checksum(std::string_view bytes, uint64_t seed = 0);

// 32 bytes.
std::string Sha256(std::string_view bytes);

// From the system's secure generator.
std::string RandomBytes(size_t count);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_HASH_H_
