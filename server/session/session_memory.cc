#include "server/session/session_memory.h"

#include <algorithm>
#include <utility>

#include "server/session/session_data.h"
#include "server/util/status.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

// Shares of max_memory_bytes. Above the first, bundles shrink towards the
// second. Below the third, they may grow again.
constexpr double kShrinkAbove = 0.85;
constexpr double kShrinkTo = 0.75;
constexpr double kGrowBelow = 0.4;
// The core keeps so many for each component, whatever the cap.
constexpr int64_t kFewestCuts = 2;

int64_t VectorBytes(const core::Vector& vector) {
  return sizeof(double) * vector.values.size() +
         sizeof(int) * vector.indices.size();
}

int64_t CutBytes(const core::Solver& solver) {
  int64_t bytes = 0;
  for (const core::SharedCut& cut : solver.Save().cuts) {
    bytes += sizeof(*cut) + VectorBytes(cut->slope) +
             (cut->primal ? VectorBytes(*cut->primal) : 0);
  }
  return bytes;
}

}  // namespace

SessionMemory::SessionMemory(const SessionContext& context, Budget::Share share,
                             std::string obstacle)
    : context_(context),
      share_(std::move(share)),
      obstacle_(std::move(obstacle)) {
  ++context_.environment.loaded_sessions;
}

SessionMemory::~SessionMemory() { --context_.environment.loaded_sessions; }

void SessionMemory::Record(const core::Solver& solver, int64_t cuts,
                           int64_t open_queries) {
  const int64_t point_bytes = sizeof(double) * solver.problem().dimension;
  const int64_t components = solver.problem().components.size();
  const int64_t solver_bytes = solver.bytes();
  const int64_t spare_cuts =
      std::max<int64_t>(0, cuts - kFewestCuts * components);
  const MutexLock lock(mutex_);
  // The copy of the problem has up to four such vectors.
  share_.Resize(solver_bytes + (open_queries + 4) * point_bytes +
                BaseBytes(0, components));
  spare_bytes_ = solver_bytes / std::max<int64_t>(cuts, 1) * spare_cuts;
}

absl::StatusOr<Budget::Share> SessionMemory::Admit(int64_t bytes,
                                                   int64_t pending_bytes) {
  Budget& memory = context_.environment.memory;
  // Only a round can prune the bundle, so its answers may borrow what that will
  // free, even where the last round has passed the limit.
  const int64_t spare = SpareBytes() / 2;
  const bool repaid = pending_bytes + bytes <= spare;
  // Taking may unload other sessions, and so holds no lock.
  ++admitting_;
  absl::StatusOr<Budget::Share> taken =
      memory.Take(bytes, repaid ? memory.used() + bytes : spare);
  --admitting_;
  const MutexLock lock(mutex_);
  if (taken.ok()) {
    obstacle_.clear();
    return taken;
  }
  const bool fits_alone =
      share_.amount() - spare_bytes_ / 2 + pending_bytes + bytes <=
      memory.limit();
  const std::string cause = absl::StrCat(
      "there is no memory for the round's answers: ", taken.status().message());
  if (std::exchange(obstacle_, cause).empty())
    spdlog::error("session {}: {}", context_.id, cause);
  context_.environment.observer.OnMemoryRefusal();
  return fits_alone ? Obstacle(cause) : Exhausted(cause);
}

std::string SessionMemory::obstacle() const {
  const MutexLock lock(mutex_);
  return obstacle_;
}

bool SessionMemory::IsStuck() const {
  return admitting_ == 0 && !obstacle().empty();
}

void SessionMemory::Release() {
  const MutexLock lock(mutex_);
  share_ = {};
}

std::optional<int64_t> SessionMemory::BundleCap(const core::Solver& solver,
                                                int64_t answer_bytes,
                                                std::optional<int64_t> cap) {
  Environment& environment = context_.environment;
  Budget& memory = environment.memory;
  const double limit = memory.limit();
  if (memory.used() < kGrowBelow * limit) return std::nullopt;
  memory.ReclaimDownTo(kShrinkAbove * limit);
  const double used = memory.used();
  if (used <= kShrinkAbove * limit || SpareBytes() == 0) return cap;
  // A session of under half the average size is not the cause.
  const double own = solver.bytes() + answer_bytes;
  if (2 * own * environment.loaded_sessions < used) return cap;

  const double kept =
      std::clamp(1 - (used - kShrinkTo * limit) / own, 0.25, 0.9);
  const int64_t wanted = 1 + kept * (CutBytes(solver) + answer_bytes);
  if (cap && *cap <= wanted) return cap;
  spdlog::log(cap ? spdlog::level::debug : spdlog::level::warn,
              "session {}: its bundle shrinks to {} bytes, since the server's "
              "max_memory_bytes is {}; it may need more rounds",
              context_.id, wanted, memory.limit());
  environment.observer.OnBundleShrunk();
  return wanted;
}

int64_t SessionMemory::SpareBytes() const {
  const MutexLock lock(mutex_);
  return spare_bytes_;
}

}  // namespace proxbundle::server
