#include "server/session/residents.h"

#include <malloc.h>

#include <cstdint>
#include <mutex>

#include "server/util/status.h"

namespace proxbundle::server {

Activity Residents::Absence::Now() const {
  if (!last.running) return {};
  Activity activity = last;
  const double seconds = ToSeconds(Clock::now() - since);
  activity.unserved_seconds += seconds;
  if (clock_runs) {
    activity.elapsed_seconds += seconds;
    activity.round_seconds += seconds;
  }
  return activity;
}

void Residents::Restore(const SessionRow& row) {
  if (!row.running) return;
  const MutexLock lock(mutex_);
  absences_[row.key] = {
      .last = {.running = true, .elapsed_seconds = row.clock_seconds}};
}

absl::Status Residents::Admit(const SharedListing& listing, SessionKey key,
                              const std::shared_ptr<Session>& session) {
  {
    const MutexLock lock(mutex_);
    if (closed_) return ShuttingDown();
    residents_[key] = {listing, session};
    absences_.erase(key);
  }
  session->Start();
  return absl::OkStatus();
}

void Residents::Unload(SessionKey key, const absl::Status& reason) {
  std::shared_ptr<Session> session;
  {
    const MutexLock lock(mutex_);
    if (const auto node = residents_.extract(key))
      session = std::move(node.mapped().session);
  }
  if (session != nullptr) Retire(*session, reason);
}

void Residents::Forget(SessionKey key) {
  const MutexLock lock(mutex_);
  absences_.erase(key);
}

bool Residents::NoteObstacle(SessionKey key, std::string cause) {
  const MutexLock lock(mutex_);
  return std::exchange(absences_[key].last.memory_obstacle, std::move(cause))
      .empty();
}

std::shared_ptr<Session> Residents::Use(SessionKey key) {
  const MutexLock lock(mutex_);
  const auto found = residents_.find(key);
  if (found == residents_.end()) return nullptr;
  found->second.used = Clock::now();
  return found->second.session;
}

std::shared_ptr<Session> Residents::Peek(SessionKey key) const {
  const MutexLock lock(mutex_);
  const auto found = residents_.find(key);
  return found == residents_.end() ? nullptr : found->second.session;
}

Activity Residents::GetActivity(SessionKey key) const {
  if (const std::shared_ptr<Session> session = Peek(key))
    return session->GetActivity();
  const MutexLock lock(mutex_);
  const auto found = absences_.find(key);
  return found == absences_.end() ? Activity() : found->second.Now();
}

std::vector<Sighting> Residents::Survey() const {
  std::vector<Sighting> sightings;
  {
    const MutexLock lock(mutex_);
    for (const auto& [key, resident] : residents_)
      sightings.push_back({key, true});
    for (const auto& [key, absence] : absences_) {
      if (absence.last.running)
        sightings.push_back({key, false, absence.Now()});
    }
  }
  // One at a time, since a session that is held looks used.
  for (Sighting& seen : sightings) {
    if (seen.loaded) seen.activity = GetActivity(seen.key);
  }
  return sightings;
}

void Residents::UnloadIdle(Duration idle) {
  const Time now = Clock::now();
  {
    const MutexLock lock(mutex_);
    for (auto& [key, resident] : residents_) {
      if (resident.session.use_count() > 1) resident.used = now;
    }
  }
  // The allocator would keep the freed pages.
  if (UnloadUnused(now - idle, SIZE_MAX)) malloc_trim(0);
}

void Residents::Close() {
  Candidates all;
  {
    const MutexLock lock(mutex_);
    closed_ = true;
    for (const auto& [key, resident] : residents_)
      all.emplace_back(key, resident.listing);
  }
  for (const auto& [key, listing] : all) {
    const std::lock_guard transition(listing->transition);
    Unload(key, ShuttingDown());
  }
}

bool Residents::UnloadUnused(Time time, size_t count) {
  const bool for_room = time == kNever;
  size_t unloaded = 0;
  for (const auto& [key, listing] : UnusedSince(time)) {
    const std::unique_lock transition(listing->transition, std::try_to_lock);
    // Only a shortage of memory unloads a session whose time limit is pending.
    if (!transition || (!for_room && GetActivity(key).timed)) continue;
    const std::shared_ptr<Session> session = TakeIfUnused(key, for_room);
    if (session == nullptr) continue;
    Retire(*session, absl::UnavailableError("the session left memory"));
    if (++unloaded == count) break;
  }
  return unloaded > 0;
}

Residents::Candidates Residents::UnusedSince(Time time) const {
  std::multimap<std::pair<bool, Time>, Candidates::value_type> ranked;
  const MutexLock lock(mutex_);
  for (const auto& [key, resident] : residents_) {
    if (!resident.MayLeave(time == kNever) || resident.used > time) continue;
    ranked.emplace(std::pair(resident.session->IsStuck(), resident.used),
                   std::pair(key, resident.listing));
  }
  Candidates unused;
  for (auto& [rank, candidate] : ranked) unused.push_back(std::move(candidate));
  return unused;
}

std::shared_ptr<Session> Residents::TakeIfUnused(SessionKey key,
                                                 bool for_room) {
  const MutexLock lock(mutex_);
  const auto found = residents_.find(key);
  if (found == residents_.end() || !found->second.MayLeave(for_room))
    return nullptr;
  return std::move(residents_.extract(found).mapped().session);
}

void Residents::Retire(Session& session, const absl::Status& reason) {
  session.Close(reason);
  Activity activity = session.GetActivity();
  if (!activity.running) return;
  const MutexLock lock(mutex_);
  absences_[session.key()] = {.last = std::move(activity), .clock_runs = true};
}

}  // namespace proxbundle::server
