#include "server/session/overview.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/status_macros.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

v1::Session SummarizeFromStore(Registry& registry, SessionKey key,
                               const std::string& id) {
  const Environment& environment = registry.environment();
  v1::Session summary;
  if (auto stored = LoadSummary(environment.store, {key, id}); stored.ok()) {
    summary = *std::move(stored);
  } else {
    summary.set_id(id);
    summary.set_message(std::string{CannotLoad(id, stored.status()).message()});
  }
  if (summary.status() == v1::STATUS_RUNNING) {
    const Activity activity = registry.residents().GetActivity(key);
    summary.set_elapsed_seconds(
        std::max(summary.elapsed_seconds(), activity.elapsed_seconds));
    summary.set_obstacle(activity.memory_obstacle);
  }
  environment.AddStoredFields(key, summary);
  return summary;
}

}  // namespace

absl::StatusOr<v1::Session> DescribeSession(Registry& registry,
                                            const Caller& caller,
                                            const std::string& id,
                                            bool include_problem) {
  const absl::StatusOr<std::shared_ptr<Session>> session =
      registry.Find(caller, id);
  if (session.ok()) return (*session)->Describe(include_problem);
  const bool lacks_memory = IsObstacle(session.status()) ||
                            absl::IsResourceExhausted(session.status());
  if (include_problem || !lacks_memory) return session.status();
  ASSIGN_OR_RETURN(const SessionKey key, registry.FindKey(caller, id));
  return SummarizeFromStore(registry, key, id);
}

std::vector<v1::Session> ListSummaries(Registry& registry, const Caller& caller,
                                       const std::string& after, int count) {
  std::vector<v1::Session> summaries;
  for (const auto& [key, id] :
       registry.directory().Page(caller, after, count)) {
    const std::shared_ptr<Session> session = registry.residents().Peek(key);
    summaries.push_back(session != nullptr
                            ? session->Summary()
                            : SummarizeFromStore(registry, key, id));
  }
  return summaries;
}

Usage MeasureUsage(Registry& registry) {
  const Environment& environment = registry.environment();
  const StoreUsage stored = environment.store.GetUsage();
  Usage usage{.session_bytes = environment.memory.used(),
              .max_session_bytes = environment.memory.limit(),
              .store_failing = !environment.store.health().ok(),
              .store_bytes = stored.bytes,
              .store_free_bytes = stored.free_bytes};
  usage.stored_sessions = registry.directory().size();
  for (const auto& [key, loaded, activity] : registry.residents().Survey()) {
    usage.loaded_sessions += loaded;
    if (!activity.running) continue;
    ++usage.running_sessions;
    usage.workers += activity.workers;
    usage.unserved_sessions += activity.workers == 0;
    usage.blocked_sessions +=
        !activity.memory_obstacle.empty() || !environment.CheckRoom(key).ok();
    usage.longest_round_seconds =
        std::max(usage.longest_round_seconds, activity.round_seconds);
    usage.longest_unserved_seconds =
        std::max(usage.longest_unserved_seconds, activity.unserved_seconds);
  }
  return usage;
}

}  // namespace proxbundle::server
