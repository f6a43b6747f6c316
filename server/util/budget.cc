#include "server/util/budget.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "server/util/status.h"

namespace proxbundle::server {

void Budget::Share::Resize(int64_t amount) {
  if (budget_ == nullptr) return;
  budget_->used_ += amount - amount_;
  amount_ = amount;
}

absl::StatusOr<Budget::Share> Budget::Take(int64_t amount) {
  int64_t used = used_;
  while (true) {
    if (amount <= limit_ - used) {
      if (used_.compare_exchange_weak(used, used + amount)) break;
    } else if (amount <= limit_ && reclaim_ && reclaim_()) {
      used = used_;
    } else {
      return Exhausted("the server's ", name_, " is ", limit_, ", of which ",
                       used, " are in use; this needs ", amount, " more");
    }
  }
  Share share;
  share.budget_ = this;
  share.amount_ = amount;
  return share;
}

int64_t AvailableMemoryBytes() {
  int64_t bytes = int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  // Control groups of version 2 and 1. The first holds "max" for no limit.
  for (const char* path : {"/sys/fs/cgroup/memory.max",
                           "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    int64_t limit = 0;
    if (std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace proxbundle::server
