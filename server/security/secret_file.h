#ifndef PROXBUNDLE_SERVER_SECURITY_SECRET_FILE_H_
#define PROXBUNDLE_SERVER_SECURITY_SECRET_FILE_H_

#include <string>

#include "absl/status/statusor.h"

namespace proxbundle::server {

// Reads an ASCII file of tokens or PEM, with or without a byte-order mark, as
// UTF-8, UTF-16 or UTF-32, and with any line ends. Lines come back ending in
// '\n'. An error is INVALID_ARGUMENT and quotes none of the contents.
absl::StatusOr<std::string> ReadSecretFile(const std::string& path);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SECURITY_SECRET_FILE_H_
