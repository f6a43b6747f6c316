#include "client/cpp/work_queue.h"

#include <algorithm>

#include "client/cpp/messages.h"

namespace proxbundle::client {
namespace {

// Quick answers share a message and a commit; a slow oracle's are stored as
// they come.
constexpr std::chrono::milliseconds kBatchDelay(50);
constexpr size_t kBatchBytes = 1 << 20;

}  // namespace

absl::Status WorkQueue::Add(v1::Query query) {
  const auto message = std::make_shared<const v1::Query>(std::move(query));
  const absl::StatusOr<std::vector<Query>> queries = SplitQuery(*message);
  if (!queries.ok()) return queries.status();
  const std::lock_guard lock(mutex_);
  if (draining_) return absl::OkStatus();
  for (const Query& one : *queries) {
    if (held_.emplace(message->token(), one.component).second) {
      waiting_.push_back({message, one});
    }
  }
  can_take_.notify_all();
  return absl::OkStatus();
}

void WorkQueue::Acknowledge(int batches) {
  const std::lock_guard lock(mutex_);
  for (; batches > 0 && sent_ > 0; --batches, --sent_) {
    const v1::AnswerBatch& batch = batches_.front().request->answers();
    for (const v1::Answer& answer : batch.answers()) {
      held_.erase({batch.token(), answer.component()});
    }
    batches_.pop_front();
  }
}

void WorkQueue::SetLease(double seconds) {
  const std::lock_guard lock(mutex_);
  heartbeat_period_ = std::chrono::duration_cast<Clock::duration>(
      std::chrono::duration<double>(std::clamp(seconds / 4, 0.005, 60.0)));
  can_send_.notify_one();
}

void WorkQueue::StreamOpened() {
  const std::lock_guard lock(mutex_);
  open_ = true;
  sent_ = 0;
}

void WorkQueue::StreamClosed() {
  const std::lock_guard lock(mutex_);
  open_ = false;
  DropWaiting();
  can_send_.notify_one();
}

std::optional<Task> WorkQueue::Take() {
  std::unique_lock lock(mutex_);
  while (!draining_) {
    // An asynchronous session may ask for one component at two points.
    const auto next =
        std::find_if(waiting_.begin(), waiting_.end(), [&](const Task& task) {
          return !running_.contains(task.query.component);
        });
    if (next != waiting_.end()) {
      Task task = std::move(*next);
      waiting_.erase(next);
      running_.insert(task.query.component);
      return task;
    }
    can_take_.wait(lock);
  }
  return std::nullopt;
}

void WorkQueue::Complete(const Task& task, v1::Answer answer) {
  const size_t bytes = answer.ByteSizeLong();
  const std::string& token = task.message->token();
  const std::lock_guard lock(mutex_);
  running_.erase(task.query.component);
  const bool begins = batches_.empty() || batches_.back().sealed ||
                      batches_.back().bytes + bytes > kBatchBytes ||
                      batches_.back().request->answers().token() != token;
  if (begins) {
    batches_.push_back({std::make_shared<v1::EvaluateRequest>(), Clock::now()});
    batches_.back().request->mutable_answers()->set_token(token);
  }
  batches_.back().bytes += bytes;
  *batches_.back().request->mutable_answers()->add_answers() =
      std::move(answer);
  if (begins || Idle()) can_send_.notify_one();
}

void WorkQueue::Abandon(const Task& task) {
  const std::lock_guard lock(mutex_);
  running_.erase(task.query.component);
  can_send_.notify_one();
}

std::shared_ptr<const v1::EvaluateRequest> WorkQueue::NextRequest() {
  std::unique_lock lock(mutex_);
  const Clock::time_point last_sent = Clock::now();
  while (open_) {
    Clock::time_point due = last_sent + heartbeat_period_;
    if (sent_ < batches_.size()) {
      Batch& batch = batches_[sent_];
      due = std::min(due, batch.begun + kBatchDelay);
      if (Idle() || sent_ + 1 < batches_.size() || Clock::now() >= due) {
        batch.sealed = true;
        ++sent_;
        return batch.request;
      }
    } else if (draining_ && Idle()) {
      break;
    } else if (Clock::now() >= due) {
      auto heartbeat = std::make_shared<v1::EvaluateRequest>();
      heartbeat->mutable_heartbeat();
      return heartbeat;
    }
    can_send_.wait_until(lock, due);
  }
  return nullptr;
}

void WorkQueue::Drain() {
  const std::lock_guard lock(mutex_);
  draining_ = true;
  DropWaiting();
  can_take_.notify_all();
  can_send_.notify_one();
}

void WorkQueue::DropWaiting() {
  for (const Task& task : waiting_) {
    held_.erase({task.message->token(), task.query.component});
  }
  waiting_.clear();
}

}  // namespace proxbundle::client
