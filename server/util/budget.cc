#include "server/util/budget.h"

#include "server/util/status.h"

namespace proxbundle::server {

void Budget::Share::Resize(int64_t amount) {
  if (budget_ == nullptr) return;
  budget_->used_ += amount - amount_;
  amount_ = amount;
}

absl::StatusOr<Budget::Share> Budget::Take(int64_t amount, int64_t overdraft) {
  int64_t used = used_;
  while (true) {
    if (amount - overdraft <= limit_ - used) {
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

void Budget::ReclaimDownTo(int64_t amount) {
  while (used_ > amount && reclaim_ && reclaim_()) {
  }
}

}  // namespace proxbundle::server
