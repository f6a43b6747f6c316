#ifndef PROXBUNDLE_SERVER_STORE_LEDGER_H_
#define PROXBUNDLE_SERVER_STORE_LEDGER_H_

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "server/store/store.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// A copy in memory of the sessions' rows, with each owner's total. Thread-safe.
class Ledger {
 public:
  void Put(const SessionRow& row) ABSL_LOCKS_EXCLUDED(mutex_);
  void Erase(SessionKey session) ABSL_LOCKS_EXCLUDED(mutex_);

  SessionRow Get(SessionKey session) const ABSL_LOCKS_EXCLUDED(mutex_);
  std::vector<SessionRow> All() const ABSL_LOCKS_EXCLUDED(mutex_);
  int64_t OwnerBytes(const std::string& owner) const
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  mutable Mutex mutex_;
  std::unordered_map<SessionKey, SessionRow> rows_ ABSL_GUARDED_BY(mutex_);
  std::unordered_map<std::string, int64_t> owner_bytes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_LEDGER_H_
