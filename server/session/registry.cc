#include "server/session/registry.h"

#include <malloc.h>

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status_macros.h"
#include "server/util/memory_limit.h"
#include "server/util/status.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

// So many master solves can run before a further one has to wait.
constexpr int kMaxSolverThreads = 64;

absl::Status NoSuchSession(const std::string& id) {
  return absl::NotFoundError(
      absl::StrCat("session_id is ", Quote(id), ", which names no session"));
}

absl::Status CannotLoad(const std::string& id, const absl::Status& cause) {
  return Within(cause, "session ", Quote(id),
                absl::IsDataLoss(cause) ? " is damaged: " : " cannot load: ");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Registry>> Registry::Open(
    const ServerOptions& options, std::unique_ptr<Store> store) {
  ASSIGN_OR_RETURN(const std::vector<SessionRow> rows, store->List());
  std::unique_ptr<Registry> registry(new Registry(options, std::move(store)));
  for (const SessionRow& row : rows) {
    const auto entry = std::make_shared<Entry>();
    entry->key = row.key;
    entry->id = row.id;
    entry->owner = row.owner;
    entry->last = {.running = row.running,
                   .elapsed_seconds = row.clock_seconds};
    registry->Insert(entry);
  }
  const Duration idle = FromSeconds(options.idle_seconds);
  registry->sweeper_.emplace(
      std::clamp<Duration>(idle / 4, std::chrono::milliseconds(10),
                           std::chrono::seconds(10)),
      [self = registry.get(), idle] { self->UnloadIdle(idle); });
  return registry;
}

Registry::Registry(const ServerOptions& options, std::unique_ptr<Store> store)
    : store_(std::move(store)),
      memory_("max_memory_bytes",
              options.limits.max_memory_bytes > 0
                  ? options.limits.max_memory_bytes
                  : AvailableMemoryBytes() / 4 * 3,
              [this] { return UnloadUnused(kNever, 1); }),
      pool_(std::max<int>(kMaxSolverThreads,
                          2 * std::thread::hardware_concurrency())),
      environment_{*store_,
                   pool_,
                   timer_,
                   memory_,
                   ObserverOrNone(options.observer),
                   options.limits,
                   options.default_lease_seconds} {}

Registry::~Registry() {
  sweeper_.reset();
  Close();
  timer_.Stop();
  pool_.Stop();
}

void Registry::Close() {
  std::unique_lock lock(mutex_);
  if (std::exchange(closed_, true)) return;
  const std::set<SharedEntry> loaded = loaded_;
  lock.unlock();
  for (const SharedEntry& entry : loaded) {
    const std::lock_guard transition(entry->transition);
    Unload(entry, ShuttingDown());
  }
  std::vector<std::pair<SessionKey, double>> clocks;
  for (const Sighting& seen : Survey()) {
    if (seen.activity.round_seconds > 0)
      clocks.emplace_back(seen.key, seen.activity.elapsed_seconds);
  }
  // Only the clocks are at stake.
  if (!clocks.empty()) store_->SaveClocks(clocks).IgnoreError();
  store_->Close();
  audit_.ReportLeftOut();
}

void Registry::Insert(const SharedEntry& entry) {
  entries_[entry->id] = entry;
  ++sessions_by_owner_[entry->owner];
}

void Registry::Erase(Entry& entry) {
  entry.key = 0;
  --sessions_by_owner_[entry.owner];
  entries_.erase(entry.id);
}

absl::StatusOr<Registry::SharedEntry> Registry::Lookup(const Caller& caller,
                                                       const std::string& id) {
  if (closed_) return ShuttingDown();
  const auto found = entries_.find(id);
  if (found == entries_.end() || found->second->key == 0) {
    return NoSuchSession(id);
  }
  if (!caller.MayUse(found->second->owner)) {
    audit_.Refused("session " + id, caller,
                   absl::PermissionDeniedError("it is another's"));
    return NoSuchSession(id);
  }
  return found->second;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Find(const Caller& caller,
                                                        const std::string& id) {
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const SharedEntry entry, Lookup(caller, id));
  entry->used = Clock::now();
  if (entry->session && !entry->session->closed()) return entry->session;
  lock.unlock();

  const std::lock_guard transition(entry->transition);
  if (entry->key == 0) return NoSuchSession(id);
  if (entry->session && !entry->session->closed()) return entry->session;
  Unload(entry, ShuttingDown());
  const SessionKey key = entry->key;
  absl::StatusOr<SessionData> data = LoadSessionData(*store_, key, memory_);
  if (!data.ok()) {
    return NoteFailedLoad(*entry, data.status());
  }
  data->activity = ActivityWhileUnloaded(*entry);
  auto session =
      std::make_shared<Session>(environment_, key, id, *std::move(data));
  RETURN_IF_ERROR(Attach(entry, key, session));
  return session;
}

absl::Status Registry::NoteFailedLoad(Entry& entry, const absl::Status& cause) {
  if (absl::IsUnavailable(cause)) return cause;
  const absl::Status status = CannotLoad(entry.id, cause);
  const std::string message{status.message()};
  const std::lock_guard lock(mutex_);
  if (!absl::IsResourceExhausted(cause) ||
      std::exchange(entry.last.memory_obstacle, message).empty()) {
    spdlog::error("{}", message);
  }
  // Every client tries an unavailable call again.
  return IsObstacle(cause) ? AsObstacle(absl::UnavailableError(message))
                           : status;
}

absl::StatusOr<SessionKey> Registry::FindKey(const Caller& caller,
                                             const std::string& id) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const SharedEntry entry, Lookup(caller, id));
  return entry->key;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Add(const Caller& caller,
                                                       const std::string& id,
                                                       const Builder& build) {
  const auto entry = std::make_shared<Entry>();
  entry->id = id;
  entry->owner = caller.name;
  const std::lock_guard transition(entry->transition);
  RETURN_IF_ERROR(Reserve(entry));
  SessionKey key = 0;
  std::shared_ptr<Session> session;
  absl::Cleanup undo = [&] {
    if (session != nullptr) session->Close(NoSuchSession(id));
    if (key != 0) store_->Remove(key).IgnoreError();
    const std::lock_guard lock(mutex_);
    Erase(*entry);
    added_.notify_all();
  };
  ASSIGN_OR_RETURN(key, store_->Add(caller.name));
  RETURN_IF_ERROR(environment_.CheckRoom(key));
  ASSIGN_OR_RETURN(session, build(key));
  RETURN_IF_ERROR(store_->Publish(key, id, session->GetActivity().running));
  RETURN_IF_ERROR(Attach(entry, key, session));
  std::move(undo).Cancel();
  added_.notify_all();
  audit_.Created(id, caller);
  return session;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::FindOrAdd(
    const Caller& caller, const std::string& id, const Builder& build) {
  // Others may add and remove the session between the steps.
  while (true) {
    absl::StatusOr<std::shared_ptr<Session>> session = Find(caller, id);
    if (!absl::IsNotFound(session.status())) return session;
    session = Add(caller, id, build);
    if (!absl::IsAlreadyExists(session.status())) return session;
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(id);
    if (found != entries_.end() && !caller.MayUse(found->second->owner)) {
      return session;
    }
  }
}

absl::Status Registry::Reserve(const SharedEntry& entry) {
  const std::string& id = entry->id;
  std::unique_lock lock(mutex_);
  // Workers that start together all create their session at once.
  const bool settled = added_.wait_for(lock, std::chrono::minutes(1), [&] {
    const auto found = entries_.find(id);
    return found == entries_.end() || found->second->key != 0;
  });
  if (closed_) return ShuttingDown();
  if (!settled) {
    return absl::AbortedError(absl::StrCat("session ", Quote(id),
                                           " is still being added; try again"));
  }
  if (entries_.contains(id)) {
    return absl::AlreadyExistsError(
        absl::StrCat("session_id is ", Quote(id), ", which is in use"));
  }
  if (std::ssize(entries_) >= environment_.limits.max_sessions) {
    return Exhausted("the server's max_sessions is ",
                     environment_.limits.max_sessions, "; delete one first");
  }
  if (const int most = environment_.limits.max_sessions_per_owner;
      most > 0 && sessions_by_owner_[entry->owner] >= most) {
    return Exhausted("the server's max_sessions_per_owner is ", most, ", and ",
                     Quote(entry->owner), " has that many; delete one first");
  }
  Insert(entry);
  return absl::OkStatus();
}

absl::Status Registry::Remove(const Caller& caller, const std::string& id,
                              std::optional<int64_t> change_milliseconds) {
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const SharedEntry entry, Lookup(caller, id));
  lock.unlock();
  const std::lock_guard transition(entry->transition);
  if (entry->key == 0) return NoSuchSession(id);
  if (change_milliseconds) {
    const auto unchanged = [&] {
      return store_->Describe(entry->key).change_milliseconds ==
             *change_milliseconds;
    };
    // It may change until it is out of memory.
    if (unchanged())
      Unload(entry, absl::UnavailableError("the session is being deleted"));
    if (!unchanged())
      return absl::AbortedError(absl::StrCat("session ", Quote(id),
                                             " has changed since change_time"));
  }
  Unload(entry, absl::NotFoundError(
                    absl::StrCat("session ", Quote(id), " was deleted")));
  RETURN_IF_ERROR(store_->Remove(entry->key));
  audit_.Deleted(id, caller);
  lock.lock();
  Erase(*entry);
  return absl::OkStatus();
}

std::vector<v1::Session> Registry::List(const Caller& caller,
                                        const std::string& after, int count) {
  std::vector<std::pair<Sighting, std::shared_ptr<Session>>> page;
  std::unique_lock lock(mutex_);
  for (auto next = entries_.upper_bound(after);
       next != entries_.end() && std::ssize(page) < count; ++next) {
    const Entry& entry = *next->second;
    if (entry.key != 0 && caller.MayUse(entry.owner)) {
      page.emplace_back(Sighting{entry.key, entry.id, entry.session != nullptr,
                                 ActivityWhileUnloaded(entry)},
                        entry.session);
    }
  }
  lock.unlock();

  std::vector<v1::Session> summaries;
  summaries.reserve(page.size());
  for (const auto& [seen, session] : page) {
    summaries.push_back(seen.loaded ? session->Summary()
                                    : SummarizeUnloaded(seen));
  }
  return summaries;
}

absl::StatusOr<v1::Session> Registry::Describe(const Caller& caller,
                                               const std::string& id,
                                               bool include_problem) {
  const absl::StatusOr<std::shared_ptr<Session>> session = Find(caller, id);
  if (session.ok()) return (*session)->Describe(include_problem);
  const bool lacks_memory = IsObstacle(session.status()) ||
                            absl::IsResourceExhausted(session.status());
  if (include_problem || !lacks_memory) return session.status();
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const SharedEntry entry, Lookup(caller, id));
  const Sighting seen = {entry->key, id, false, ActivityWhileUnloaded(*entry)};
  lock.unlock();
  return SummarizeUnloaded(seen);
}

v1::Session Registry::SummarizeUnloaded(const Sighting& seen) {
  v1::Session summary;
  if (auto stored = LoadSummary(*store_, {seen.key, seen.id}); stored.ok()) {
    summary = *std::move(stored);
  } else {
    summary.set_id(seen.id);
    summary.set_message(
        std::string{CannotLoad(seen.id, stored.status()).message()});
  }
  if (summary.status() == v1::STATUS_RUNNING) {
    summary.set_elapsed_seconds(
        std::max(summary.elapsed_seconds(), seen.activity.elapsed_seconds));
    summary.set_obstacle(seen.activity.memory_obstacle);
  }
  environment_.AddStoredFields(seen.key, summary);
  return summary;
}

std::vector<Registry::Sighting> Registry::Survey() {
  std::vector<Sighting> sightings;
  // A pointer that owned its session would make it look used.
  std::vector<std::weak_ptr<Session>> sessions;
  std::unique_lock lock(mutex_);
  for (const auto& [id, entry] : entries_) {
    if (entry->session == nullptr && !entry->last.running) continue;
    sightings.push_back({entry->key, id, entry->session != nullptr,
                         ActivityWhileUnloaded(*entry)});
    sessions.emplace_back(entry->session);
  }
  lock.unlock();
  for (size_t i = 0; i < sessions.size(); ++i) {
    if (const auto session = sessions[i].lock())
      sightings[i].activity = session->GetActivity();
  }
  return sightings;
}

double Registry::ElapsedSeconds(const std::string& id) {
  std::unique_lock lock(mutex_);
  const auto found = entries_.find(id);
  if (found == entries_.end()) return 0.0;
  const std::shared_ptr<Session> session = found->second->session;
  if (session == nullptr)
    return ActivityWhileUnloaded(*found->second).elapsed_seconds;
  lock.unlock();
  return session->GetActivity().elapsed_seconds;
}

Usage Registry::GetUsage() {
  const StoreUsage stored = store_->GetUsage();
  Usage usage{.session_bytes = memory_.used(),
              .max_session_bytes = memory_.limit(),
              .store_failing = !store_->health().ok(),
              .store_bytes = stored.bytes,
              .store_free_bytes = stored.free_bytes};
  std::unique_lock lock(mutex_);
  usage.stored_sessions = entries_.size();
  lock.unlock();
  for (const auto& [key, id, loaded, activity] : Survey()) {
    usage.loaded_sessions += loaded;
    if (!activity.running) continue;
    ++usage.running_sessions;
    usage.workers += activity.workers;
    usage.unserved_sessions += activity.workers == 0;
    usage.blocked_sessions +=
        !activity.memory_obstacle.empty() || !environment_.CheckRoom(key).ok();
    usage.longest_round_seconds =
        std::max(usage.longest_round_seconds, activity.round_seconds);
    usage.longest_unserved_seconds =
        std::max(usage.longest_unserved_seconds, activity.unserved_seconds);
  }
  return usage;
}

Activity Registry::ActivityWhileUnloaded(const Entry& entry) {
  if (!entry.last.running) return {};
  Activity activity = entry.last;
  const double seconds = ToSeconds(Clock::now() - entry.last_seen);
  activity.unserved_seconds += seconds;
  if (entry.clock_runs) {
    activity.elapsed_seconds += seconds;
    activity.round_seconds += seconds;
  }
  return activity;
}

absl::Status Registry::Attach(const SharedEntry& entry, SessionKey key,
                              const std::shared_ptr<Session>& session) {
  {
    const std::lock_guard lock(mutex_);
    if (closed_) return ShuttingDown();
    entry->key = key;
    entry->session = session;
    entry->last = {};
    entry->used = Clock::now();
    loaded_.insert(entry);
  }
  session->Start();
  return absl::OkStatus();
}

void Registry::Unload(const SharedEntry& entry, const absl::Status& reason) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Session> session = std::move(entry->session);
  loaded_.erase(entry);
  lock.unlock();
  if (session != nullptr) Retire(*entry, *session, reason);
}

void Registry::Retire(Entry& entry, Session& session,
                      const absl::Status& reason) {
  session.Close(reason);
  Activity activity = session.GetActivity();
  const std::lock_guard lock(mutex_);
  entry.last = std::move(activity);
  entry.last_seen = Clock::now();
  entry.clock_runs = true;
}

bool Registry::UnloadUnused(Time time, size_t count) {
  // Two sessions that each hold what the other lacks would wait for ever.
  const auto may_leave = [time](const Entry& entry) {
    return entry.session.use_count() == 1 ||
           (time == kNever && entry.session->IsStuck());
  };
  std::unique_lock lock(mutex_);
  std::multimap<std::pair<bool, Time>, SharedEntry> unused;
  for (const SharedEntry& entry : loaded_) {
    if (!may_leave(*entry) || entry->used > time) continue;
    unused.emplace(std::pair(entry->session->IsStuck(), entry->used), entry);
  }
  lock.unlock();

  size_t unloaded = 0;
  for (const auto& [rank, entry] : unused) {
    const std::unique_lock transition(entry->transition, std::try_to_lock);
    if (!transition || entry->session == nullptr) continue;
    // Only a shortage of memory unloads a session whose time limit is pending.
    if (time != kNever && entry->session->GetActivity().timed) continue;
    lock.lock();
    std::shared_ptr<Session> session;
    if (may_leave(*entry)) {
      session.swap(entry->session);
      loaded_.erase(entry);
    }
    lock.unlock();
    if (session == nullptr) continue;
    Retire(*entry, *session, absl::UnavailableError("the session left memory"));
    if (++unloaded == count) break;
  }
  return unloaded > 0;
}

void Registry::UnloadIdle(Duration idle) {
  const Time now = Clock::now();
  std::unique_lock lock(mutex_);
  for (const SharedEntry& entry : loaded_) {
    if (entry->session.use_count() > 1) entry->used = now;
  }
  lock.unlock();
  // The allocator would keep the freed pages.
  if (UnloadUnused(now - idle, SIZE_MAX)) malloc_trim(0);
}

}  // namespace proxbundle::server
