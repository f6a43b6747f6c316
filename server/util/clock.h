#ifndef PROXBUNDLE_SERVER_UTIL_CLOCK_H_
#define PROXBUNDLE_SERVER_UTIL_CLOCK_H_

#include <algorithm>
#include <chrono>
#include <cstdint>

namespace proxbundle::server {

using Clock = std::chrono::steady_clock;
using Duration = Clock::duration;
using Time = Clock::time_point;

inline constexpr Time kNever = Time::max();

inline double ToSeconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

inline int64_t UnixMilliseconds() {
  return std::chrono::system_clock::now().time_since_epoch() /
         std::chrono::milliseconds(1);
}

// Stops at 30 years, so that adding the result to a time cannot overflow.
inline Duration FromSeconds(double seconds) {
  return std::chrono::ceil<Duration>(
      std::chrono::duration<double>(std::clamp(seconds, 0.0, 1e9)));
}

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_CLOCK_H_
