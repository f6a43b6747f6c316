#include "client/cli/signals.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

namespace proxbundle::cli {
namespace {

// OpenBLAS starts threads before main, too early to block signals in them, so
// a handler wakes our thread instead of sigwait.
const int kWakeUp = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

void WakeUp(int /*signal*/) {
  const int saved = errno;
  eventfd_write(kWakeUp, 1);
  errno = saved;
}

void HandleSignals(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_RESETHAND;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

void AwaitWakeUp(bool watch_stdin) {
  // poll skips a negative descriptor.
  std::array<pollfd, 2> watched = {
      {{kWakeUp, POLLIN}, {watch_stdin ? STDIN_FILENO : -1, POLLIN}}};
  std::array<char, 256> ignored;
  while (true) {
    if (poll(watched.data(), watched.size(), -1) < 0) continue;
    eventfd_t count = 0;
    if (eventfd_read(kWakeUp, &count) == 0) return;
    if (watched[1].revents != 0 &&
        read(STDIN_FILENO, ignored.data(), ignored.size()) <= 0) {
      return;
    }
  }
}

}  // namespace

StopOnSignal::StopOnSignal(const std::stop_source& stop, bool watch_stdin)
    : waiter_([stop, watch_stdin](const std::stop_token& destroyed) {
        AwaitWakeUp(watch_stdin);
        if (!destroyed.stop_requested()) std::stop_source(stop).request_stop();
      }) {
  HandleSignals(WakeUp);
}

StopOnSignal::~StopOnSignal() {
  HandleSignals(SIG_DFL);
  waiter_.request_stop();
  WakeUp(0);
}

}  // namespace proxbundle::cli
