#ifndef PROXBUNDLE_SERVER_SECURITY_CALLER_H_
#define PROXBUNDLE_SERVER_SECURITY_CALLER_H_

#include <string>

namespace proxbundle::server {

// Who makes a call. On a server without tokens everyone is a nameless admin.
struct Caller {
  std::string name;
  bool admin = false;
  // Where the call comes from, for the log.
  std::string peer;

  bool MayUse(const std::string& owner) const { return admin || owner == name; }
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SECURITY_CALLER_H_
