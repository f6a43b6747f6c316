#ifndef PROXBUNDLE_CLIENT_CLI_SIGNALS_H_
#define PROXBUNDLE_CLIENT_CLI_SIGNALS_H_

#include <stop_token>
#include <thread>

namespace proxbundle::cli {

// While it lives, the first SIGINT or SIGTERM requests a stop, and another of
// the same kind ends the process at once. Only one may live at a time.
class StopOnSignal {
 public:
  // With `watch_stdin`, the end of standard input requests a stop too.
  explicit StopOnSignal(const std::stop_source& stop, bool watch_stdin = false);
  ~StopOnSignal();

  // Returns once a stop has been requested.
  void Wait() { waiter_.join(); }

 private:
  std::jthread waiter_;
};

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_SIGNALS_H_
