#include "client/decomposition/coordinator/tree_watch.h"

#include <algorithm>

#include "client/decomposition/alarm.h"
#include "client/decomposition/coordinator/verdict.h"

namespace proxbundle::lagrangian {
namespace {

constexpr double kSecondsBetweenWatches = 0.5;
// Workers take a moment to turn from the rounds to the tasks.
constexpr int kLooksBeforeNotice = 6;

double TimeLimitOf(const v1::Session& session) {
  return session.limits().has_time_limit_seconds()
             ? session.limits().time_limit_seconds()
             : kNoBound;
}

}  // namespace

TreeWatch::TreeWatch(const client::Client& client, const v1::Session& session,
                     const CoordinatorOptions& options, double earlier_seconds)
    : client_(client),
      session_id_(session.id()),
      options_(options),
      earlier_seconds_(session.elapsed_seconds() + earlier_seconds),
      time_limit_(TimeLimitOf(session)),
      interrupt_(options.worker.stop, [this] { Stop(); }),
      thread_([this](const std::stop_token& ended) {
        while (!ended.stop_requested() && !stop_.stop_requested()) {
          Look();
          Nap(std::min(kSecondsBetweenWatches, SecondsLeft()), ended);
        }
      }) {}

// As a session's seconds do, they count through every resumption.
double TreeWatch::SecondsLeft() const {
  return time_limit_ - earlier_seconds_ - options_.clock.Elapsed();
}

// A server that is away shows where the search stores its tree.
void TreeWatch::Look() {
  v1::RunTasksRequest count;
  count.set_session_id(session_id_);
  if (const auto counted = client_.RunTasks(count, token()); counted.ok()) {
    takers_ = counted->takers();
    looks_unserved_ = options_.works || takers_ > 0 ? 0 : looks_unserved_ + 1;
    if (looks_unserved_ == kLooksBeforeNotice && options_.on_no_workers)
      options_.on_no_workers();
  }
  if (stop_.stop_requested()) return;
  if (const auto session = client_.GetSession(session_id_); session.ok()) {
    const double limit = TimeLimitOf(*session);
    if (time_limit_.exchange(limit) != limit && options_.on_new_time_limit) {
      options_.on_new_time_limit();
    }
    if (!session->coordinator().posts_tasks()) reason_ = v1::STATUS_CANCELLED;
  }
  if (SecondsLeft() <= 0) reason_ = v1::STATUS_TIME_LIMIT;
  if (reason_ != v1::STATUS_RUNNING) Stop();
}

}  // namespace proxbundle::lagrangian
