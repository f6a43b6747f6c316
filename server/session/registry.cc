#include "server/session/registry.h"

#include <algorithm>
#include <mutex>
#include <utility>
#include <vector>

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

}  // namespace

absl::Status CannotLoad(const std::string& id, const absl::Status& cause) {
  return Within(cause, "session ", Quote(id),
                absl::IsDataLoss(cause) ? " is damaged: " : " cannot load: ");
}

absl::StatusOr<std::unique_ptr<Registry>> Registry::Open(
    const ServerOptions& options, std::unique_ptr<Store> store) {
  ASSIGN_OR_RETURN(const std::vector<SessionRow> rows, store->List());
  std::unique_ptr<Registry> registry(new Registry(options, std::move(store)));
  for (const SessionRow& row : rows) {
    registry->directory_.Restore(
        std::make_shared<Listing>(row.id, row.owner, row.key));
    registry->residents_.Restore(row);
  }
  const Duration idle = FromSeconds(options.idle_seconds);
  registry->sweeper_.emplace(
      std::clamp<Duration>(idle / 4, std::chrono::milliseconds(10),
                           std::chrono::seconds(10)),
      [self = registry.get(), idle] { self->residents_.UnloadIdle(idle); });
  return registry;
}

Registry::Registry(const ServerOptions& options, std::unique_ptr<Store> store)
    : store_(std::move(store)),
      memory_("max_memory_bytes",
              options.limits.max_memory_bytes > 0
                  ? options.limits.max_memory_bytes
                  : AvailableMemoryBytes() / 4 * 3,
              [this] { return residents_.MakeRoom(); }),
      pool_(std::max<int>(kMaxSolverThreads,
                          2 * std::thread::hardware_concurrency())),
      environment_{*store_,
                   pool_,
                   timer_,
                   memory_,
                   ObserverOrNone(options.observer),
                   options.limits,
                   options.default_lease_seconds},
      directory_(options.limits, audit_) {}

Registry::~Registry() {
  sweeper_.reset();
  Close();
  timer_.Stop();
  pool_.Stop();
}

void Registry::Close() {
  if (!directory_.Close()) return;
  residents_.Close();
  std::vector<std::pair<SessionKey, double>> clocks;
  for (const Sighting& seen : residents_.Survey()) {
    if (seen.activity.round_seconds > 0)
      clocks.emplace_back(seen.key, seen.activity.elapsed_seconds);
  }
  // Only the clocks are at stake.
  if (!clocks.empty()) store_->SaveClocks(clocks).IgnoreError();
  store_->Close();
  audit_.ReportLeftOut();
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Find(const Caller& caller,
                                                        const std::string& id) {
  ASSIGN_OR_RETURN(const SharedListing listing, directory_.Lookup(caller, id));
  const auto in_memory = [&] {
    const std::shared_ptr<Session> session = residents_.Use(listing->key);
    return session != nullptr && !session->closed() ? session : nullptr;
  };
  if (std::shared_ptr<Session> session = in_memory()) return session;
  const std::lock_guard transition(listing->transition);
  if (listing->key == 0) return NoSuchSession(id);
  if (std::shared_ptr<Session> session = in_memory()) return session;
  return Load(listing);
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Load(
    const SharedListing& listing) {
  const SessionKey key = listing->key;
  residents_.Unload(key, ShuttingDown());
  absl::StatusOr<SessionData> data = LoadSessionData(*store_, key, memory_);
  if (!data.ok()) return NoteFailedLoad(*listing, data.status());
  data->activity = residents_.GetActivity(key);
  auto session = std::make_shared<Session>(environment_, key, listing->id,
                                           *std::move(data));
  RETURN_IF_ERROR(residents_.Admit(listing, key, session));
  return session;
}

absl::Status Registry::NoteFailedLoad(const Listing& listing,
                                      const absl::Status& cause) {
  if (absl::IsUnavailable(cause)) return cause;
  const absl::Status status = CannotLoad(listing.id, cause);
  const std::string message{status.message()};
  if (!absl::IsResourceExhausted(cause) ||
      residents_.NoteObstacle(listing.key, message)) {
    spdlog::error("{}", message);
  }
  // Every client tries an unavailable call again.
  return IsObstacle(cause) ? AsObstacle(absl::UnavailableError(message))
                           : status;
}

absl::StatusOr<SessionKey> Registry::FindKey(const Caller& caller,
                                             const std::string& id) {
  ASSIGN_OR_RETURN(const SharedListing listing, directory_.Lookup(caller, id));
  const SessionKey key = listing->key;
  if (key == 0) return NoSuchSession(id);
  return key;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Add(const Caller& caller,
                                                       const std::string& id,
                                                       const Builder& build) {
  const auto listing = std::make_shared<Listing>(id, caller.name);
  const std::lock_guard transition(listing->transition);
  RETURN_IF_ERROR(directory_.Reserve(listing));
  SessionKey key = 0;
  std::shared_ptr<Session> session;
  absl::Cleanup undo = [&] {
    if (session != nullptr) session->Close(NoSuchSession(id));
    if (key != 0) store_->Remove(key).IgnoreError();
    directory_.Erase(*listing);
  };
  ASSIGN_OR_RETURN(key, store_->Add(caller.name));
  RETURN_IF_ERROR(environment_.CheckRoom(key));
  ASSIGN_OR_RETURN(session, build(key));
  RETURN_IF_ERROR(store_->Publish(key, id, session->GetActivity().running));
  RETURN_IF_ERROR(residents_.Admit(listing, key, session));
  std::move(undo).Cancel();
  directory_.Publish(*listing, key);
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
    if (!absl::IsAlreadyExists(session.status()) ||
        directory_.IsAnothers(caller, id)) {
      return session;
    }
  }
}

absl::Status Registry::Remove(const Caller& caller, const std::string& id,
                              std::optional<int64_t> change_milliseconds) {
  ASSIGN_OR_RETURN(const SharedListing listing, directory_.Lookup(caller, id));
  const std::lock_guard transition(listing->transition);
  const SessionKey key = listing->key;
  if (key == 0) return NoSuchSession(id);
  if (change_milliseconds) {
    const auto unchanged = [&] {
      return store_->Describe(key).change_milliseconds == *change_milliseconds;
    };
    // It may change until it is out of memory.
    if (unchanged())
      residents_.Unload(key,
                        absl::UnavailableError("the session is being deleted"));
    if (!unchanged())
      return absl::AbortedError(absl::StrCat("session ", Quote(id),
                                             " has changed since change_time"));
  }
  residents_.Unload(key, absl::NotFoundError(absl::StrCat("session ", Quote(id),
                                                          " was deleted")));
  RETURN_IF_ERROR(store_->Remove(key));
  audit_.Deleted(id, caller);
  residents_.Forget(key);
  directory_.Erase(*listing);
  return absl::OkStatus();
}

}  // namespace proxbundle::server
