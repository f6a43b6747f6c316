#ifndef PROXBUNDLE_SERVER_SECURITY_TOKENS_H_
#define PROXBUNDLE_SERVER_SECURITY_TOKENS_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/security/caller.h"

namespace proxbundle::server {

// The bearer tokens of a server. It keeps only their digests.
class Tokens {
 public:
  // Lets everyone in.
  Tokens() = default;

  // Each line is "TOKEN [NAME [admin]]", blank, or a comment that starts with
  // '#'. Tokens of the same name share their sessions. An error is
  // INVALID_ARGUMENT and gives the line's number, never its text.
  static absl::StatusOr<Tokens> Read(const std::string& path);

  // The time taken does not depend on how much of `token` is right.
  absl::StatusOr<Caller> Authenticate(std::string_view token) const;
  // Takes the value of an "authorization" header.
  absl::StatusOr<Caller> AuthenticateHeader(std::string_view header) const;

 private:
  struct Entry {
    std::string digest;
    Caller caller;
  };

  std::vector<Entry> entries_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SECURITY_TOKENS_H_
