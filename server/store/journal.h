#ifndef PROXBUNDLE_SERVER_STORE_JOURNAL_H_
#define PROXBUNDLE_SERVER_STORE_JOURNAL_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "proxbundle/core/state.h"
#include "server/store/store.h"

namespace proxbundle::server {

// Keeps a solver's cuts and facts as a log with one record per change, however
// many cuts it has. Once half the log is dead, its oldest records are erased
// and what lives in them is written again, as in a log-structured file system.
// So writes stay in proportion to new data, and the log to the state.
class Journal {
 public:
  // Takes the stored records in the order of their keys.
  absl::Status Read(int64_t key, std::string_view data);
  // What Read found. The message is not the journal's to keep.
  core::State TakeState();

  // `save` returns the whole state after the change. It is rarely called.
  void Append(core::StateChange change,
              const std::function<core::State()>& save,
              Transaction& transaction);

  // How many are live.
  int64_t cuts() const { return cuts_.size(); }

 private:
  // The record that holds a live cut or fact.
  struct Home {
    int64_t key = 0;
    int64_t bytes = 0;
  };

  void Settle(Home& home, int64_t bytes);
  void Forget(int64_t cut);
  void EndRecord(int64_t bytes);
  void Write(const core::StateChange& change, Transaction& transaction);
  void Clean(int64_t bytes, const std::function<core::State()>& save,
             Transaction& transaction);

  int64_t next_key_ = 1;
  // The sizes of the records, which end at next_key_ - 1.
  std::deque<int64_t> record_bytes_;
  int64_t total_bytes_ = 0;
  int64_t live_bytes_ = 0;
  absl::flat_hash_map<int64_t, Home> cuts_;
  absl::flat_hash_map<std::string, Home> facts_;

  std::map<int64_t, core::SharedCut> read_cuts_;
  core::Facts read_facts_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_JOURNAL_H_
