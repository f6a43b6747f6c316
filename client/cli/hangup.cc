#include "client/cli/hangup.h"

#include <semaphore.h>

#include <cerrno>
#include <csignal>
#include <utility>

namespace proxbundle::cli {
namespace {

sem_t hangups;

}  // namespace

void CatchHangups() {
  sem_init(&hangups, 0, 0);
  struct sigaction action {};
  action.sa_handler = [](int) {
    const int saved = errno;
    sem_post(&hangups);
    errno = saved;
  };
  action.sa_flags = SA_RESTART;
  sigaction(SIGHUP, &action, nullptr);
}

OnHangup::OnHangup(std::function<void()> action)
    : waiter_([action = std::move(action)](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          if (sem_wait(&hangups) == 0 && !stop.stop_requested()) action();
        }
      }) {}

OnHangup::~OnHangup() {
  waiter_.request_stop();
  sem_post(&hangups);
}

}  // namespace proxbundle::cli
