#include "server/security/tokens.h"

#include <openssl/crypto.h>

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "server/security/secret_file.h"
#include "server/util/hash.h"
#include "server/util/status.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {

absl::StatusOr<Tokens> Tokens::Read(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadSecretFile(path));
  Tokens tokens;
  std::set<std::string> digests;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const std::string place = absl::StrCat(path, ":", ++number, ": ");
    std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
    words.erase(std::ranges::find(words, '#', [](auto& w) { return w[0]; }),
                words.end());
    if (words.empty()) continue;
    const bool admin =
        words.size() == 3 && absl::EqualsIgnoreCase(words[2], "admin");
    if (words.size() > 2 && !admin) {
      return Invalid(place, "a line must be TOKEN [NAME [admin]]");
    }
    for (const std::string& word : words) {
      if (!std::ranges::all_of(word, absl::ascii_isgraph)) {
        return Invalid(place, "tokens and names must be printable ASCII");
      }
    }
    std::string digest = Sha256(words[0]);
    if (!digests.insert(digest).second) {
      return Invalid(place, "the token stands on an earlier line too");
    }
    if (words[0].size() < 16) {
      spdlog::warn("{}a token this short can be guessed", place);
    }
    // The space keeps it apart from every given name.
    std::string name = words.size() > 1
                           ? words[1]
                           : "token " + absl::BytesToHexString(Sha256(digest));
    tokens.entries_.push_back({std::move(digest), {std::move(name), admin}});
  }
  if (tokens.entries_.empty()) return Invalid(path, " holds no token");
  return tokens;
}

absl::StatusOr<Caller> Tokens::Authenticate(std::string_view token) const {
  if (entries_.empty()) return Caller{.admin = true};
  const std::string digest = Sha256(token);
  const Entry* match = nullptr;
  for (const Entry& entry : entries_) {
    if (CRYPTO_memcmp(entry.digest.data(), digest.data(), digest.size()) == 0) {
      match = &entry;
    }
  }
  if (match != nullptr) return match->caller;
  return absl::UnauthenticatedError(
      token.empty() ? "the server needs a bearer token"
                    : "the bearer token is not one of the server's");
}

absl::StatusOr<Caller> Tokens::AuthenticateHeader(
    std::string_view header) const {
  // RFC 9110, section 11: the scheme's case is free, and spaces follow it.
  constexpr absl::string_view kScheme = "Bearer ";
  const absl::string_view value(header.data(), header.size());
  if (!absl::StartsWithIgnoreCase(value, kScheme)) return Authenticate("");
  return Authenticate(
      std::string{absl::StripAsciiWhitespace(value.substr(kScheme.size()))});
}

}  // namespace proxbundle::server
