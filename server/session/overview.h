// What the server shows of its sessions, whether they are in memory or not.

#ifndef PROXBUNDLE_SERVER_SESSION_OVERVIEW_H_
#define PROXBUNDLE_SERVER_SESSION_OVERVIEW_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/observer.h"
#include "server/session/registry.h"

namespace proxbundle::server {

// Loads the session. One that finds no memory is described from the store.
absl::StatusOr<v1::Session> DescribeSession(Registry& registry,
                                            const Caller& caller,
                                            const std::string& id,
                                            bool include_problem);

// Up to `count` summaries, of the ids after `after`. It loads nothing.
std::vector<v1::Session> ListSummaries(Registry& registry, const Caller& caller,
                                       const std::string& after, int count);

Usage MeasureUsage(Registry& registry);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_OVERVIEW_H_
