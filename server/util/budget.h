#ifndef PROXBUNDLE_SERVER_UTIL_BUDGET_H_
#define PROXBUNDLE_SERVER_UTIL_BUDGET_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"

namespace proxbundle::server {

// A limited amount of something, such as bytes or streams, that threads share.
class Budget {
 public:
  // Returns its amount when destroyed.
  class Share {
   public:
    Share() = default;
    Share(Share&& other) noexcept { *this = std::move(other); }
    Share& operator=(Share&& other) noexcept {
      std::swap(budget_, other.budget_);
      std::swap(amount_, other.amount_);
      return *this;
    }
    ~Share() { Resize(0); }

    // Records what is already in use, so it may pass the limit.
    void Resize(int64_t amount);
    int64_t amount() const { return amount_; }

   private:
    friend class Budget;

    Budget* budget_ = nullptr;
    int64_t amount_ = 0;
  };

  // `name` is the limit's, for errors. `reclaim` frees something and returns
  // whether it could.
  Budget(std::string name, int64_t limit, std::function<bool()> reclaim = {})
      : name_(std::move(name)), limit_(limit), reclaim_(std::move(reclaim)) {}

  // RESOURCE_EXHAUSTED if that would pass the limit by more than `overdraft`.
  absl::StatusOr<Share> Take(int64_t amount, int64_t overdraft = 0);
  // Frees what it can, until no more than `amount` is in use.
  void ReclaimDownTo(int64_t amount);

  int64_t used() const { return used_; }
  int64_t limit() const { return limit_; }

 private:
  const std::string name_;
  const int64_t limit_;
  const std::function<bool()> reclaim_;
  std::atomic<int64_t> used_ = 0;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_BUDGET_H_
