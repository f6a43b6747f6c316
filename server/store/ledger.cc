#include "server/store/ledger.h"

#include <algorithm>

namespace proxbundle::server {

void Ledger::Put(const SessionRow& row) {
  const MutexLock lock(mutex_);
  SessionRow& kept = rows_[row.key];
  owner_bytes_[row.owner] += row.bytes - kept.bytes;
  kept = row;
}

void Ledger::Erase(SessionKey session) {
  const MutexLock lock(mutex_);
  if (const auto node = rows_.extract(session)) {
    owner_bytes_[node.mapped().owner] -= node.mapped().bytes;
  }
}

SessionRow Ledger::Get(SessionKey session) const {
  const MutexLock lock(mutex_);
  const auto found = rows_.find(session);
  return found == rows_.end() ? SessionRow() : found->second;
}

std::vector<SessionRow> Ledger::All() const {
  const MutexLock lock(mutex_);
  std::vector<SessionRow> rows;
  rows.reserve(rows_.size());
  for (const auto& [key, row] : rows_) rows.push_back(row);
  std::ranges::sort(rows, {}, &SessionRow::key);
  return rows;
}

int64_t Ledger::OwnerBytes(const std::string& owner) const {
  const MutexLock lock(mutex_);
  const auto found = owner_bytes_.find(owner);
  return found == owner_bytes_.end() ? 0 : found->second;
}

}  // namespace proxbundle::server
