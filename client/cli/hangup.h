#ifndef PROXBUNDLE_CLIENT_CLI_HANGUP_H_
#define PROXBUNDLE_CLIENT_CLI_HANGUP_H_

#include <functional>
#include <thread>

namespace proxbundle::cli {

// From now on SIGHUP is noted, and no longer ends the process.
void CatchHangups();

// While it lives, runs `action` on a thread of its own after each SIGHUP that
// was noted. Only one may live at a time.
class OnHangup {
 public:
  explicit OnHangup(std::function<void()> action);
  ~OnHangup();

 private:
  std::jthread waiter_;
};

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_HANGUP_H_
