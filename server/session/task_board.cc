#include "server/session/task_board.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/status_macros.h"
#include "server/util/status.h"

namespace proxbundle::server {

// Cancelled calls and ended leases notify nobody, so a wait is short.
absl::Status TaskBoard::Await(const IsCancelled& cancelled) {
  RETURN_IF_ERROR(close_reason_);
  mutex_.Wait(changed_, Clock::now() + std::chrono::milliseconds(100));
  return cancelled() ? ClientHasGone() : close_reason_;
}

absl::StatusOr<v1::RunTasksResponse> TaskBoard::Run(
    v1::RunTasksRequest request, const IsCancelled& cancelled) {
  // A task without bytes still takes room.
  constexpr int64_t kBytesPerTask = 128;
  const auto posting = std::make_shared<Posting>();
  ASSIGN_OR_RETURN(posting->memory.emplace_back(),
                   memory_.Take(request.ByteSizeLong() +
                                kBytesPerTask * request.tasks_size()));
  posting->unanswered = request.tasks_size();
  posting->slots.resize(request.tasks_size());
  for (int i = 0; i < request.tasks_size(); ++i)
    posting->response.add_results();
  posting->request = std::move(request);

  const MutexLock lock(mutex_);
  const auto place = postings_.insert(postings_.end(), posting);
  if (posting->unanswered > 0) changed_.notify_all();
  absl::Status status = close_reason_;
  while (status.ok() && posting->unanswered > 0) status = Await(cancelled);
  postings_.erase(place);
  RETURN_IF_ERROR(status);
  posting->response.set_takers(takers_);
  return std::move(posting->response);
}

// Shares shrink towards the end of a posting, which evens out slow tasks.
TaskBoard::Lease TaskBoard::Choose(const std::vector<int>& components) {
  const Time now = Clock::now();
  for (const std::shared_ptr<Posting>& posting : postings_) {
    Lease lease{posting};
    for (int i = 0; i < posting->slots.size(); ++i) {
      const Slot& slot = posting->slots[i];
      const bool overdue =
          std::chrono::duration<double>(now - slot.handed_out).count() >
          lease_seconds_;
      if (!slot.answered && (slot.holders == 0 || overdue) &&
          (components.empty() ||
           std::ranges::binary_search(components,
                                      posting->request.tasks(i).component()))) {
        lease.positions.push_back(i);
      }
    }
    if (lease.positions.empty()) continue;
    lease.positions.resize((lease.positions.size() + takers_ - 1) / takers_);
    for (const int i : lease.positions) {
      ++posting->slots[i].holders;
      posting->slots[i].handed_out = now;
    }
    return lease;
  }
  return {};
}

absl::Status TaskBoard::ServeOnce(const std::vector<int>& components,
                                  const Exchange& exchange,
                                  const IsCancelled& cancelled) {
  Lease lease;
  {
    const MutexLock lock(mutex_);
    while ((lease = Choose(components)).posting == nullptr)
      RETURN_IF_ERROR(Await(cancelled));
  }
  Posting& posting = *lease.posting;
  v1::TakeTasksResponse work;
  for (const int i : lease.positions)
    *work.add_tasks() = posting.request.tasks(i);
  absl::StatusOr<v1::TakeTasksRequest> reply = exchange(work);
  if (reply.ok() && reply->results_size() != work.tasks_size()) {
    reply = Invalid("results has ", reply->results_size(), " entries for ",
                    work.tasks_size(), " tasks");
  }
  absl::StatusOr<Budget::Share> share =
      reply.ok() ? memory_.Take(reply->ByteSizeLong()) : reply.status();

  const MutexLock lock(mutex_);
  for (int k = 0; k < lease.positions.size(); ++k) {
    Slot& slot = posting.slots[lease.positions[k]];
    --slot.holders;
    if (!share.ok() || std::exchange(slot.answered, true)) continue;
    posting.response.mutable_results(lease.positions[k])
        ->swap(*reply->mutable_results(k));
    --posting.unanswered;
  }
  if (!share.ok() || posting.unanswered == 0) changed_.notify_all();
  RETURN_IF_ERROR(share.status());
  posting.memory.push_back(*std::move(share));
  return absl::OkStatus();
}

absl::Status TaskBoard::Serve(const std::vector<int>& components,
                              const Exchange& exchange,
                              const IsCancelled& cancelled) {
  {
    const MutexLock lock(mutex_);
    ++takers_;
  }
  absl::Status status;
  while (status.ok()) status = ServeOnce(components, exchange, cancelled);
  const MutexLock lock(mutex_);
  --takers_;
  return status;
}

void TaskBoard::Close(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  close_reason_.Update(reason);
  changed_.notify_all();
}

}  // namespace proxbundle::server
