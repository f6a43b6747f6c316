#include "server/session/directory.h"

#include "server/util/clock.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {

absl::Status NoSuchSession(const std::string& id) {
  return absl::NotFoundError(
      absl::StrCat("session_id is ", Quote(id), ", which names no session"));
}

void Directory::Restore(const SharedListing& listing) {
  const MutexLock lock(mutex_);
  Insert(listing);
}

absl::Status Directory::Reserve(const SharedListing& listing) {
  const std::string& id = listing->id;
  const MutexLock lock(mutex_);
  // Workers that start together all create their session at once.
  const Time deadline = Clock::now() + std::chrono::minutes(1);
  while (IsBeingAdded(id) && mutex_.Wait(settled_, deadline)) {
  }
  if (closed_) return ShuttingDown();
  if (IsBeingAdded(id)) {
    return absl::AbortedError(absl::StrCat("session ", Quote(id),
                                           " is still being added; try again"));
  }
  if (listings_.contains(id)) {
    return absl::AlreadyExistsError(
        absl::StrCat("session_id is ", Quote(id), ", which is in use"));
  }
  if (std::ssize(listings_) >= limits_.max_sessions) {
    return Exhausted("the server's max_sessions is ", limits_.max_sessions,
                     "; delete one first");
  }
  if (const int most = limits_.max_sessions_per_owner;
      most > 0 && sessions_by_owner_[listing->owner] >= most) {
    return Exhausted("the server's max_sessions_per_owner is ", most, ", and ",
                     Quote(listing->owner), " has that many; delete one first");
  }
  Insert(listing);
  return absl::OkStatus();
}

void Directory::Publish(Listing& listing, SessionKey key) {
  const MutexLock lock(mutex_);
  listing.key = key;
  settled_.notify_all();
}

void Directory::Erase(Listing& listing) {
  const MutexLock lock(mutex_);
  listing.key = 0;
  --sessions_by_owner_[listing.owner];
  listings_.erase(listing.id);
  settled_.notify_all();
}

bool Directory::Close() {
  const MutexLock lock(mutex_);
  return !std::exchange(closed_, true);
}

absl::StatusOr<SharedListing> Directory::Lookup(const Caller& caller,
                                                const std::string& id) const {
  const MutexLock lock(mutex_);
  if (closed_) return ShuttingDown();
  const auto found = listings_.find(id);
  if (found == listings_.end() || found->second->key == 0) {
    return NoSuchSession(id);
  }
  if (!caller.MayUse(found->second->owner)) {
    audit_.Refused("session " + id, caller,
                   absl::PermissionDeniedError("it is another's"));
    return NoSuchSession(id);
  }
  return found->second;
}

bool Directory::IsAnothers(const Caller& caller, const std::string& id) const {
  const MutexLock lock(mutex_);
  const auto found = listings_.find(id);
  return found != listings_.end() && !caller.MayUse(found->second->owner);
}

std::vector<std::pair<SessionKey, std::string>> Directory::Page(
    const Caller& caller, const std::string& after, int count) const {
  std::vector<std::pair<SessionKey, std::string>> page;
  const MutexLock lock(mutex_);
  for (auto next = listings_.upper_bound(after);
       next != listings_.end() && std::ssize(page) < count; ++next) {
    const Listing& listing = *next->second;
    if (listing.key != 0 && caller.MayUse(listing.owner))
      page.emplace_back(listing.key, listing.id);
  }
  return page;
}

int64_t Directory::size() const {
  const MutexLock lock(mutex_);
  return std::ssize(listings_);
}

void Directory::Insert(const SharedListing& listing) {
  listings_[listing->id] = listing;
  ++sessions_by_owner_[listing->owner];
}

bool Directory::IsBeingAdded(const std::string& id) const {
  const auto found = listings_.find(id);
  return found != listings_.end() && found->second->key == 0;
}

}  // namespace proxbundle::server
