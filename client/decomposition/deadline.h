// When a search must end, finished or not.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_DEADLINE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_DEADLINE_H_

#include <algorithm>
#include <chrono>
#include <limits>
#include <stop_token>
#include <utility>

namespace proxbundle::lagrangian {

class Deadline {
 public:
  Deadline() = default;
  explicit Deadline(double seconds, std::stop_token stop = {})
      : seconds_(seconds), stop_(std::move(stop)) {}

  double Elapsed() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  double Remaining() const {
    return stop_.stop_requested() ? 0 : seconds_ - Elapsed();
  }
  const std::stop_token& stop() const { return stop_; }
  bool Passed() const { return Remaining() <= 0; }
  // A deadline `share` of the way from now to this one.
  Deadline Part(double share) const {
    return Deadline(share * Remaining(), stop_);
  }
  // This one, but no later than `seconds` from now.
  Deadline AtMost(double seconds) const {
    return Deadline(std::min(seconds, Remaining()), stop_);
  }
  // This one, but no sooner than `seconds` from now unless a stop is requested.
  Deadline AtLeast(double seconds) const {
    return Deadline(std::max(seconds, Remaining()), stop_);
  }

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
  double seconds_ = std::numeric_limits<double>::infinity();
  std::stop_token stop_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_DEADLINE_H_
