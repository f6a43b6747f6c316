#ifndef PROXBUNDLE_SERVER_SESSION_QUERY_TOKEN_H_
#define PROXBUNDLE_SERVER_SESSION_QUERY_TOKEN_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "server/store/records.pb.h"

namespace proxbundle::server {

stored::QueryName NewQueryName(int64_t serial);

// The name, signed with the session's key. The signature tells a late answer,
// which is harmless, from an answer to no query, with no record of past
// queries. It guards against mistakes only: a forged one is merely ignored.
std::string QueryToken(const std::string& key, const stored::QueryName& name);

bool IsSignedWith(const std::string& key, std::string_view token);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_QUERY_TOKEN_H_
