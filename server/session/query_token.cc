#include "server/session/query_token.h"

#include <random>

#include "absl/strings/str_cat.h"
#include "server/util/hash.h"

namespace proxbundle::server {
namespace {

std::string Signed(const std::string& key, const std::string& text) {
  return absl::StrCat(text, "-", absl::Hex(Checksum(text, Checksum(key))));
}

}  // namespace

stored::QueryName NewQueryName(int64_t serial) {
  thread_local std::mt19937_64 random(Checksum(RandomBytes(8)));
  stored::QueryName name;
  name.set_serial(serial);
  name.set_nonce(random());
  return name;
}

std::string QueryToken(const std::string& key, const stored::QueryName& name) {
  return Signed(key, absl::StrCat(name.serial(), "-", absl::Hex(name.nonce())));
}

bool IsSignedWith(const std::string& key, std::string_view token) {
  return token == Signed(key, std::string(token.substr(0, token.rfind('-'))));
}

}  // namespace proxbundle::server
