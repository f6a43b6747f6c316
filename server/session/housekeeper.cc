#include "server/session/housekeeper.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "server/session/session_data.h"

namespace proxbundle::server {

void SaveClocks(Registry& registry) {
  Store& store = registry.environment().store;
  std::vector<std::pair<SessionKey, double>> clocks;
  for (const auto& [key, loaded, activity] : registry.residents().Survey()) {
    // A round's commit stores the clock too.
    const double unsaved =
        std::min(activity.round_seconds,
                 activity.elapsed_seconds - store.Describe(key).clock_seconds);
    if (unsaved >= std::clamp(activity.round_seconds / 100, 0.4, 60.0))
      clocks.emplace_back(key, activity.elapsed_seconds);
  }
  // The store logs its failures.
  if (!clocks.empty()) store.SaveClocks(clocks).IgnoreError();
}

void DeleteExpired(Registry& registry, double retain_seconds) {
  const Caller retention = {.admin = true, .peer = "retain_seconds"};
  Store& store = registry.environment().store;
  const absl::StatusOr<std::vector<SessionRow>> rows = store.List();
  if (!rows.ok()) return;
  for (const SessionRow& row : *rows) {
    if (row.running ||
        (UnixMilliseconds() - row.change_milliseconds) / 1e3 < retain_seconds)
      continue;
    const absl::StatusOr<v1::Session> summary = LoadSummary(store, row);
    if (summary.ok() && summary->coordinator().posts_tasks()) continue;
    // One that has changed meanwhile stays.
    registry.Remove(retention, row.id, row.change_milliseconds).IgnoreError();
  }
}

Housekeeper::Housekeeper(Registry& registry, const ServerOptions& options)
    : upkeep_(std::chrono::milliseconds(500),
              [&registry, passes = 0]() mutable {
                constexpr int kPassesPerReport = 20;
                registry.environment().store.Maintain();
                SaveClocks(registry);
                if (++passes == kPassesPerReport) {
                  passes = 0;
                  registry.audit().ReportLeftOut();
                }
              }) {
  const double retain_seconds = options.retain_seconds;
  if (retain_seconds == 0) return;
  retention_.emplace(
      FromSeconds(std::clamp(retain_seconds / 4, 0.05, 60.0)),
      [&registry, retain_seconds] { DeleteExpired(registry, retain_seconds); });
}

}  // namespace proxbundle::server
