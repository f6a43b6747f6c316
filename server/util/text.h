#ifndef PROXBUNDLE_SERVER_UTIL_TEXT_H_
#define PROXBUNDLE_SERVER_UTIL_TEXT_H_

#include <cstddef>
#include <string>
#include <string_view>

namespace proxbundle::server {

// A client's text for a log line or a status message: short, quoted and on one
// line.
std::string Quote(std::string_view text);

// Keeps the start and the end of UTF-8 text, as a traceback needs.
std::string Abridge(std::string_view text, size_t max_bytes);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_TEXT_H_
