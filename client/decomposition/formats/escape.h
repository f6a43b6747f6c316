// Names come from files and from other clients, and may hold anything.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ESCAPE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ESCAPE_H_

#include <string>
#include <string_view>

namespace proxbundle::text {

// Writes control characters, other than those `kept`, as \x1b, and those of
// Unicode that break a line or turn its direction as \u202e. Other bytes stay.
std::string EscapeControls(std::string_view text, std::string_view kept = "");

}  // namespace proxbundle::text

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ESCAPE_H_
