#include "server/session/registry.h"

#include <malloc.h>

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status_macros.h"
#include "server/store/sqlite_store.h"
#include "server/util/status.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

// So many master solves can run before a further one has to wait.
constexpr int kMaxSolverThreads = 64;

absl::Status ShuttingDown() {
  return absl::UnavailableError("the server is shutting down");
}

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
    const ServerOptions& options) {
  static auto* const no_observer = new Observer;
  Observer& observer = options.observer ? *options.observer : *no_observer;
  ASSIGN_OR_RETURN(
      std::unique_ptr<Store> store,
      OpenSqliteStore(options.data_dir, options.sync_on_commit, observer));
  absl::StatusOr<std::vector<SessionRow>> rows = store->List();
  if (!rows.ok()) return absl::FailedPreconditionError(rows.status().message());
  std::unique_ptr<Registry> registry(
      new Registry(options, std::move(store), observer));
  for (const SessionRow& row : *rows) {
    (registry->entries_[row.id] = std::make_shared<Entry>())->row = row;
  }
  registry->ScheduleSweep();
  return registry;
}

Registry::Registry(const ServerOptions& options, std::unique_ptr<Store> store,
                   Observer& observer)
    : idle_(FromSeconds(options.idle_seconds)),
      store_(std::move(store)),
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
                   observer,
                   options.limits,
                   options.default_lease_seconds} {}

Registry::~Registry() {
  Close();
  timer_.Stop();
  pool_.Stop();
}

void Registry::Close() {
  std::unique_lock lock(mutex_);
  closed_ = true;
  const std::set<SharedEntry> loaded = loaded_;
  lock.unlock();
  for (const SharedEntry& entry : loaded) {
    const std::lock_guard transition(entry->transition);
    Unload(entry, ShuttingDown());
  }
}

absl::StatusOr<Registry::SharedEntry> Registry::Lookup(
    const Caller& caller, const std::string& id) const {
  if (closed_) return ShuttingDown();
  const auto found = entries_.find(id);
  if (found == entries_.end() || found->second->row.key == 0 ||
      !caller.MayUse(found->second->row.owner)) {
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
  if (entry->row.key == 0) return NoSuchSession(id);
  if (entry->session && !entry->session->closed()) return entry->session;
  Unload(entry, ShuttingDown());
  const SessionKey key = entry->row.key;
  absl::StatusOr<SessionData> data = LoadSessionData(*store_, key, memory_);
  if (!data.ok()) {
    absl::Status status = CannotLoad(id, data.status());
    spdlog::error("{}", std::string{status.message()});
    return status;
  }
  data->progress.set_elapsed_seconds(data->progress.elapsed_seconds() +
                                     SecondsUnloaded(*entry));
  auto session =
      std::make_shared<Session>(environment_, key, id, *std::move(data));
  RETURN_IF_ERROR(Attach(entry, key, session));
  return session;
}

absl::StatusOr<SessionKey> Registry::FindKey(const Caller& caller,
                                             const std::string& id) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const SharedEntry entry, Lookup(caller, id));
  return entry->row.key;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Add(const Caller& caller,
                                                       const std::string& id,
                                                       const Builder& build) {
  const auto entry = std::make_shared<Entry>();
  entry->row = {.id = id, .owner = caller.name};
  const std::lock_guard transition(entry->transition);
  RETURN_IF_ERROR(Reserve(entry));
  SessionRow row = entry->row;
  std::shared_ptr<Session> session;
  absl::Cleanup undo = [&] {
    if (session != nullptr) session->Close(NoSuchSession(id));
    if (row.key != 0) store_->Remove(row.key).IgnoreError();
    const std::lock_guard lock(mutex_);
    entries_.erase(id);
    added_.notify_all();
  };
  ASSIGN_OR_RETURN(row.key, store_->Add());
  ASSIGN_OR_RETURN(session, build(row.key));
  row.running = session->GetActivity().running;
  RETURN_IF_ERROR(store_->Publish(row));
  RETURN_IF_ERROR(Attach(entry, row.key, session));
  std::move(undo).Cancel();
  added_.notify_all();
  spdlog::info("session {} was added", id);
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
    if (found != entries_.end() && !caller.MayUse(found->second->row.owner)) {
      return session;
    }
  }
}

absl::Status Registry::Reserve(const SharedEntry& entry) {
  const std::string& id = entry->row.id;
  std::unique_lock lock(mutex_);
  // Workers that start together all create their session at once.
  const bool settled = added_.wait_for(lock, std::chrono::minutes(1), [&] {
    const auto found = entries_.find(id);
    return found == entries_.end() || found->second->row.key != 0;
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
  entries_[id] = entry;
  return absl::OkStatus();
}

absl::Status Registry::Remove(const Caller& caller, const std::string& id) {
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const SharedEntry entry, Lookup(caller, id));
  lock.unlock();
  const std::lock_guard transition(entry->transition);
  if (entry->row.key == 0) return NoSuchSession(id);
  Unload(entry, absl::NotFoundError(
                    absl::StrCat("session ", Quote(id), " was deleted")));
  RETURN_IF_ERROR(store_->Remove(entry->row.key));
  spdlog::info("session {} was deleted", id);
  lock.lock();
  entry->row.key = 0;
  entries_.erase(id);
  return absl::OkStatus();
}

std::vector<v1::Session> Registry::List(const Caller& caller,
                                        const std::string& after, int count) {
  struct Listed {
    SessionRow row;
    std::shared_ptr<Session> session;
    double seconds_unloaded;
  };
  std::vector<Listed> page;
  std::unique_lock lock(mutex_);
  for (auto next = entries_.upper_bound(after);
       next != entries_.end() && std::ssize(page) < count; ++next) {
    const Entry& entry = *next->second;
    if (entry.row.key != 0 && caller.MayUse(entry.row.owner)) {
      page.push_back({entry.row, entry.session, SecondsUnloaded(entry)});
    }
  }
  lock.unlock();

  std::vector<v1::Session> summaries;
  for (const auto& [row, session, seconds_unloaded] : page) {
    v1::Session& summary = summaries.emplace_back();
    if (session != nullptr) {
      summary = session->Summary();
    } else if (auto stored = LoadSummary(*store_, row); stored.ok()) {
      summary = *std::move(stored);
      summary.set_elapsed_seconds(summary.elapsed_seconds() + seconds_unloaded);
    } else {
      summary.set_id(row.id);
      summary.set_message(
          std::string{CannotLoad(row.id, stored.status()).message()});
    }
  }
  return summaries;
}

Usage Registry::GetUsage() {
  Usage usage{.session_bytes = memory_.used(),
              .max_session_bytes = memory_.limit(),
              .store_failing = store_->failing()};
  std::vector<std::shared_ptr<Session>> sessions;
  std::unique_lock lock(mutex_);
  for (const auto& [id, entry] : entries_) {
    usage.stored_sessions += entry->row.key != 0;
    if (entry->session != nullptr) {
      sessions.push_back(entry->session);
    } else {
      usage.running_sessions += entry->row.running;
    }
  }
  lock.unlock();
  usage.loaded_sessions = sessions.size();
  for (const std::shared_ptr<Session>& session : sessions) {
    const Session::Activity activity = session->GetActivity();
    usage.running_sessions += activity.running;
    usage.workers += activity.workers;
    usage.longest_round_seconds =
        std::max(usage.longest_round_seconds, activity.round_seconds);
  }
  return usage;
}

double Registry::SecondsUnloaded(const Entry& entry) {
  return entry.unloaded && entry.row.running
             ? ToSeconds(Clock::now() - *entry.unloaded)
             : 0.0;
}

absl::Status Registry::Attach(const SharedEntry& entry, SessionKey key,
                              const std::shared_ptr<Session>& session) {
  {
    const std::lock_guard lock(mutex_);
    if (closed_) return ShuttingDown();
    entry->row.key = key;
    entry->session = session;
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
  const bool running = session.GetActivity().running;
  const std::lock_guard lock(mutex_);
  entry.row.running = running;
  entry.unloaded = Clock::now();
}

bool Registry::UnloadUnused(Time time, size_t count) {
  std::unique_lock lock(mutex_);
  std::vector<SharedEntry> unused;
  for (const SharedEntry& entry : loaded_) {
    if (entry->session.use_count() == 1 && entry->used <= time) {
      unused.push_back(entry);
    }
  }
  std::ranges::sort(unused, {}, [](const SharedEntry& e) { return e->used; });
  lock.unlock();

  size_t unloaded = 0;
  for (const SharedEntry& entry : unused) {
    const std::unique_lock transition(entry->transition, std::try_to_lock);
    if (!transition || entry->session == nullptr) continue;
    // Only a shortage of memory unloads a session whose time limit is pending.
    if (time != kNever && entry->session->GetActivity().timed) continue;
    lock.lock();
    std::shared_ptr<Session> session;
    if (entry->session.use_count() == 1) {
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

void Registry::ScheduleSweep() {
  const Duration period = std::clamp<Duration>(
      idle_ / 4, std::chrono::milliseconds(10), std::chrono::seconds(10));
  timer_.Set(this, Clock::now() + period, [this] {
    pool_.Post([this] {
      const Time now = Clock::now();
      std::unique_lock lock(mutex_);
      for (const SharedEntry& entry : loaded_) {
        if (entry->session.use_count() > 1) entry->used = now;
      }
      lock.unlock();
      // The allocator would keep the freed pages.
      if (UnloadUnused(now - idle_, SIZE_MAX)) malloc_trim(0);
      ScheduleSweep();
    });
  });
}

}  // namespace proxbundle::server
