#include "server/session/dispatcher.h"

#include <algorithm>
#include <cmath>

#include "server/util/text.h"

namespace proxbundle::server {
namespace {

constexpr Duration kFirstRetryPause = std::chrono::seconds(1);
constexpr Duration kLongestRetryPause = std::chrono::minutes(5);
// Below this, a late answer is the operating system's doing.
constexpr Duration kLeastPatience = std::chrono::milliseconds(2);

}  // namespace

void Dispatcher::Open(Serial query, core::Coverage coverage, Time now) {
  rounds_[query] = {.coverage = coverage,
                    .holders = std::vector<WorkerId>(component_count(), kFree),
                    .free = component_count()};
  pace_ = {.opened = now};
  if (coverage != core::Coverage::kAllNow) {
    pace_.excused.assign(in_flight_.begin(), in_flight_.end());
  }
}

void Dispatcher::Close() { rounds_.rbegin()->second.closed = true; }

void Dispatcher::Forget(Serial query) {
  Round& round = rounds_.at(query);
  for (int c = 0; c < component_count() && round.answered < component_count();
       ++c) {
    SetHolder(round, c, kAnswered);
  }
  rounds_.erase(query);
}

WorkerId Dispatcher::Join(std::string name, std::vector<int> components,
                          int capacity) {
  workers_[++last_worker_] = {.name = std::move(name),
                              .components = std::move(components),
                              .capacity = capacity};
  shares_stale_ = true;
  return last_worker_;
}

void Dispatcher::Leave(WorkerId id) {
  ReleaseAll(id);
  workers_.erase(id);
  for (auto& [component, failure] : failures_) std::erase(failure.workers, id);
  shares_stale_ = true;
}

void Dispatcher::Hear(WorkerId id, Time now) {
  const auto found = workers_.find(id);
  if (found == workers_.end()) return;
  Worker& worker = found->second;
  worker.heard = now;
  if (!std::exchange(worker.silent, false)) return;
  shares_stale_ = true;
  for (const auto& [query, component] : std::exchange(worker.lapsed, {})) {
    const auto round = rounds_.find(query);
    if (round != rounds_.end() && round->second.holders[component] == kFree) {
      SetHolder(round->second, component, id);
    }
  }
}

std::vector<std::string> Dispatcher::ExpireLeases(Time now) {
  std::vector<std::string> names;
  for (auto& [id, worker] : workers_) {
    if (worker.held == 0 || now < worker.heard + lease_) continue;
    worker.lapsed = ReleaseAll(id);
    worker.silent = true;
    shares_stale_ = true;
    names.push_back(worker.name);
  }
  return names;
}

void Dispatcher::Answer(Serial query, const std::vector<int>& components,
                        WorkerId id, Time now) {
  if (components.empty()) return;
  Round& round = rounds_.at(query);
  for (const int component : components) {
    SetHolder(round, component, kAnswered);
    failures_.erase(component);
  }
  Time began = pace_.opened;
  if (const auto worker = workers_.find(id); worker != workers_.end()) {
    worker->second.answers += components.size();
    began = std::max(began, std::exchange(worker->second.began, now));
  }
  if (!round.closed) RecordPace(round, now - began);
}

void Dispatcher::Fail(Serial query, v1::OracleError error, WorkerId id,
                      Time now) {
  Round& round = rounds_.at(query);
  const int component = error.component();
  if (round.holders[component] == id) SetHolder(round, component, kFree);
  Failure& failure = failures_[component];
  // Whole tracebacks for a few, so that a Session stays a small message.
  error.set_message(
      Abridge(error.message(), failures_.size() <= 100 ? 8000 : 200));
  failure.error = std::move(error);
  if (id == kNoWorker) return;
  failure.pause =
      std::clamp(2 * failure.pause, kFirstRetryPause, kLongestRetryPause);
  failure.retry = now + failure.pause;
  std::erase(failure.workers, id);
  failure.workers.push_back(id);
}

std::vector<Assignment> Dispatcher::Assign(Time now) {
  if (std::exchange(shares_stale_, false)) UpdateShares();
  std::vector<Assignment> assignments;
  for (auto& [query, round] : rounds_) {
    if (!round.offered()) continue;
    for (const WorkerId id : order_) {
      if (round.free == 0) break;
      std::vector<int> components = Pick(round, id, now);
      if (components.empty()) continue;
      Worker& worker = workers_.at(id);
      if (worker.held == 0) worker.heard = worker.began = now;
      for (const int component : components) SetHolder(round, component, id);
      assignments.push_back({id, query, std::move(components)});
    }
  }
  return assignments;
}

std::optional<Assignment> Dispatcher::Unanswered(
    const std::vector<int>& components) const {
  const int count = components.empty() ? component_count() : components.size();
  for (const auto& [query, round] : rounds_) {
    if (!round.offered()) continue;
    Assignment open{.query = query};
    for (int i = 0; i < count; ++i) {
      const int component = components.empty() ? i : components[i];
      if (round.holders[component] != kAnswered) {
        open.components.push_back(component);
      }
    }
    if (!open.components.empty()) return open;
  }
  return std::nullopt;
}

Time Dispatcher::ClosingTime() const {
  const Round& round = rounds_.rbegin()->second;
  if (round.closed) return kNever;
  if (round.answered == component_count()) return Time::min();
  if (!pace_.patience) return kNever;
  // The round waits until every evaluation that it counts on is overdue.
  Time latest = pace_.opened;
  for (int c = 0; c < component_count(); ++c) {
    if (round.holders[c] > kFree && !pace_.excused[c]) {
      latest = std::max(latest, workers_.at(round.holders[c]).began);
    }
  }
  return latest + *pace_.patience;
}

Time Dispatcher::NextDeadline(Time now) const {
  Time next = kNever;
  for (const auto& [id, worker] : workers_) {
    if (worker.held > 0) next = std::min(next, worker.heard + lease_);
  }
  for (const auto& [component, failure] : failures_) {
    if (failure.retry > now) next = std::min(next, failure.retry);
  }
  return next;
}

void Dispatcher::Describe(v1::Session& session) const {
  std::map<WorkerId, v1::Worker*> described;
  for (const auto& [id, worker] : workers_) {
    v1::Worker* proto = described[id] = session.add_workers();
    proto->set_name(worker.name);
    proto->set_answers(worker.answers);
  }
  for (const auto& [query, round] : rounds_) {
    for (int c = 0; c < component_count(); ++c) {
      const WorkerId holder = round.holders[c];
      if (holder > kFree) described[holder]->add_leased_components(c);
      if (holder != kAnswered && !round.closed) {
        session.add_waiting_components(c);
      }
    }
  }
  for (const auto& [component, failure] : failures_) {
    *session.add_oracle_errors() = failure.error;
  }
}

void Dispatcher::SetHolder(Round& round, int component, WorkerId holder) {
  const auto count = [&](WorkerId who, int change) {
    if (who == kFree) {
      round.free += change;
    } else if (who == kAnswered) {
      round.answered += change;
    } else {
      workers_.at(who).held += change;
      in_flight_[component] += change;
    }
  };
  count(std::exchange(round.holders[component], holder), -1);
  count(holder, 1);
  if (holder == kFree) round.first_free = std::min(round.first_free, component);
}

std::vector<std::pair<Serial, int>> Dispatcher::ReleaseAll(WorkerId id) {
  const Worker& worker = workers_.at(id);
  std::vector<std::pair<Serial, int>> released;
  for (auto& [query, round] : rounds_) {
    for (int c = 0; c < component_count() && worker.held > 0; ++c) {
      if (round.holders[c] != id) continue;
      SetHolder(round, c, kFree);
      released.emplace_back(query, c);
    }
  }
  return released;
}

// Each component is split evenly among the workers that can evaluate it.
void Dispatcher::UpdateShares() {
  order_.clear();
  int generalists = 0;
  std::vector<int> specialists(component_count());
  for (const auto& [id, worker] : workers_) {
    if (worker.silent) continue;
    order_.push_back(id);
    generalists += worker.components.empty();
    for (const int component : worker.components) ++specialists[component];
  }
  double general_share = 0.0;
  for (const int count : specialists) {
    general_share += 1.0 / std::max(1, generalists + count);
  }
  for (const WorkerId id : order_) {
    Worker& worker = workers_.at(id);
    double share = worker.components.empty() ? general_share : 0.0;
    for (const int c : worker.components) {
      share += 1.0 / (generalists + specialists[c]);
    }
    worker.share = std::ceil(share * (1 - 1e-9));
  }
  std::ranges::stable_sort(order_, {}, [this](WorkerId id) {
    const int count = workers_.at(id).components.size();
    return count == 0 ? component_count() : count;
  });
}

bool Dispatcher::MayTake(const Round& round, int component, WorkerId id,
                         Time now) const {
  if (round.holders[component] != kFree) return false;
  // Or a slow component would come to occupy every worker.
  if (round.coverage == core::Coverage::kAny && in_flight_[component] > 0) {
    return false;
  }
  const auto failure = failures_.find(component);
  return failure == failures_.end() || now >= failure->second.retry ||
         std::ranges::count(failure->second.workers, id) == 0;
}

std::vector<int> Dispatcher::Pick(Round& round, WorkerId id, Time now) const {
  const Worker& worker = workers_.at(id);
  const int room =
      (worker.capacity > 0 ? worker.capacity : worker.share) - worker.held;
  while (round.holders[round.first_free] != kFree) ++round.first_free;
  const std::vector<int>& own = worker.components;
  const int end = own.empty() ? component_count() : own.size();
  int i = own.empty()
              ? round.first_free
              : std::ranges::lower_bound(own, round.first_free) - own.begin();
  std::vector<int> picked;
  for (; i < end && std::ssize(picked) < room; ++i) {
    const int component = own.empty() ? i : own[i];
    if (MayTake(round, component, id, now)) picked.push_back(component);
  }
  return picked;
}

// An evaluation straggles once it has taken 1.5 times the round's median.
void Dispatcher::RecordPace(const Round& round, Duration duration) {
  if (round.coverage == core::Coverage::kAllNow || pace_.patience) return;
  pace_.durations.push_back(duration);
  if (2 * round.answered < component_count()) return;
  const auto median = pace_.durations.begin() + pace_.durations.size() / 2;
  std::ranges::nth_element(pace_.durations, median);
  pace_.patience = std::max(kLeastPatience, *median * 3 / 2);
}

}  // namespace proxbundle::server
