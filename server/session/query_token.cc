#include "server/session/query_token.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/util/hash.h"

namespace proxbundle::server {
namespace {

std::string Signed(const std::string& key, const std::string& text) {
  return absl::StrCat(text, "-",
                      absl::BytesToHexString(Sha256(key + text).substr(0, 8)));
}

}  // namespace

stored::QueryName NewQueryName(int64_t serial) {
  stored::QueryName name;
  name.set_serial(serial);
  name.set_nonce(RandomBytes(8));
  return name;
}

std::string QueryToken(const std::string& key, const stored::QueryName& name) {
  return Signed(key, absl::StrCat(name.serial(), "-",
                                  absl::BytesToHexString(name.nonce())));
}

bool IsSignedWith(const std::string& key, std::string_view token) {
  return token == Signed(key, std::string(token.substr(0, token.rfind('-'))));
}

}  // namespace proxbundle::server
