#ifndef PROXBUNDLE_SERVER_SESSION_HOUSEKEEPER_H_
#define PROXBUNDLE_SERVER_SESSION_HOUSEKEEPER_H_

#include <optional>

#include "server/options.h"
#include "server/session/registry.h"
#include "server/util/periodic.h"

namespace proxbundle::server {

// Stores the clocks of long rounds, so that a kill loses about a second of
// each, or a hundredth of a longer one.
void SaveClocks(Registry& registry);

// Deletes the sessions that have been stopped, with their records unchanged,
// for so long.
void DeleteExpired(Registry& registry, double retain_seconds);

// What a server does unasked: those two, and looking whether a failure of the
// store has passed.
class Housekeeper {
 public:
  Housekeeper(Registry& registry, const ServerOptions& options);

 private:
  Periodic upkeep_;
  // Apart, since a deletion may take minutes.
  std::optional<Periodic> retention_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_HOUSEKEEPER_H_
