#include "server/store/journal.h"

#include <byteswap.h>

#include <algorithm>
#include <bit>
#include <memory>
#include <utility>

#include "google/protobuf/arena.h"
#include "server/convert.h"
#include "server/store/records.pb.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

// A larger change takes several records, since SQLite holds each in memory.
constexpr int64_t kJournalRecordBytes = 8 << 20;
// Dead bytes that are not worth cleaning.
constexpr int64_t kJournalSlackBytes = 1 << 20;

int64_t StoredBytes(const core::Vector& vector) {
  return 8 * vector.values.size() + 4 * vector.indices.size();
}

int64_t StoredBytes(const core::BundleCut& cut) {
  return 40 + StoredBytes(cut.slope) +
         (cut.primal ? StoredBytes(*cut.primal) : 0);
}

int64_t StoredBytes(const std::string& name, size_t values) {
  return 8 + name.size() + 8 * values;
}

void EncodeCut(const core::BundleCut& cut, stored::Cut* proto) {
  proto->set_id(cut.id);
  proto->set_component(cut.component);
  proto->set_round(cut.round);
  proto->set_feasibility(cut.feasibility);
  proto->set_aggregate(cut.aggregate);
  proto->set_intercept(cut.intercept);
  proto->set_magnitude(cut.magnitude);
  FillVector(cut.slope, proto->mutable_slope());
  if (cut.primal) FillVector(*cut.primal, proto->mutable_primal());
}

// The bundle's weights and ages change in each round, and most are short.
void EncodeValues(const std::vector<double>& values, stored::Fact* fact) {
  const auto is_short = [](double value) {
    return static_cast<uint32_t>(std::bit_cast<uint64_t>(value)) == 0;
  };
  if (2 * std::ranges::count_if(values, is_short) <= std::ssize(values))
    return Fill(values, fact->mutable_values());
  auto& reversed = *fact->mutable_reversed_values();
  reversed.Reserve(std::ssize(values));
  for (const double value : values)
    reversed.AddAlreadyReserved(bswap_64(std::bit_cast<uint64_t>(value)));
}

std::vector<double> DecodeValues(const stored::Fact& fact) {
  std::vector<double> values = ToVector<double>(fact.values());
  for (const uint64_t reversed : fact.reversed_values())
    values.push_back(std::bit_cast<double>(bswap_64(reversed)));
  return values;
}

core::SharedCut DecodeCut(const stored::Cut& proto) {
  core::BundleCut cut{.id = proto.id(),
                      .component = proto.component(),
                      .round = proto.round(),
                      .feasibility = proto.feasibility(),
                      .aggregate = proto.aggregate(),
                      .intercept = proto.intercept(),
                      .magnitude = proto.magnitude(),
                      .slope = FromProto(proto.slope())};
  if (proto.has_primal()) cut.primal = FromProto(proto.primal());
  return std::make_shared<const core::BundleCut>(std::move(cut));
}

}  // namespace

absl::Status Journal::Read(int64_t key, std::string_view data) {
  if (key < 1 || key >= int64_t{1} << 62 ||
      (!record_bytes_.empty() && key != next_key_)) {
    return Damaged("the journal has record ", key, " where ", next_key_,
                   " belongs");
  }
  stored::JournalEntry entry;
  if (!entry.ParseFromArray(data.data(), data.size())) {
    return Damaged("journal record ", key, " cannot be parsed");
  }
  next_key_ = key;
  for (const stored::Cut& proto : entry.cuts()) {
    const core::SharedCut& cut = read_cuts_[proto.id()] = DecodeCut(proto);
    Settle(cuts_[cut->id], StoredBytes(*cut));
  }
  for (const int64_t id : entry.removed_cuts()) {
    read_cuts_.erase(id);
    Forget(id);
  }
  for (const stored::Fact& fact : entry.facts()) {
    const std::vector<double>& values = read_facts_[fact.name()] =
        DecodeValues(fact);
    Settle(facts_[fact.name()], StoredBytes(fact.name(), values.size()));
  }
  EndRecord(data.size());
  return absl::OkStatus();
}

core::State Journal::TakeState() {
  core::State state{.facts = std::exchange(read_facts_, {})};
  for (auto& [id, cut] : std::exchange(read_cuts_, {})) {
    state.cuts.push_back(std::move(cut));
  }
  return state;
}

void Journal::Append(core::StateChange change,
                     const std::function<core::State()>& save,
                     Transaction& transaction) {
  const int64_t before = total_bytes_;
  Write(change, transaction);
  change = {};
  if (total_bytes_ > 2 * live_bytes_ + kJournalSlackBytes) {
    // Younger records are left to die, but each call has the cost of `save`.
    const int64_t batch = std::min(total_bytes_ / 4, kJournalRecordBytes);
    Clean(std::max(4 * (total_bytes_ - before), batch), save, transaction);
  }
}

void Journal::Settle(Home& home, int64_t bytes) {
  live_bytes_ += bytes - home.bytes;
  home = {next_key_, bytes};
}

void Journal::Forget(int64_t cut) {
  if (const auto node = cuts_.extract(cut)) live_bytes_ -= node.mapped().bytes;
}

void Journal::EndRecord(int64_t bytes) {
  record_bytes_.push_back(bytes);
  total_bytes_ += bytes;
  ++next_key_;
}

void Journal::Write(const core::StateChange& change, Transaction& transaction) {
  // A small round then allocates nothing but its record.
  alignas(8) char first_block[16 << 10];
  google::protobuf::Arena arena(first_block, sizeof(first_block));
  auto& entry =
      *google::protobuf::Arena::CreateMessage<stored::JournalEntry>(&arena);
  int64_t entry_bytes = 0;
  const auto flush = [&] {
    transaction.put.push_back(
        {Kind::kJournal, next_key_, entry.SerializeAsString()});
    EndRecord(transaction.put.back().data.size());
    entry.Clear();
    entry_bytes = 0;
  };
  const auto place = [&](Home& home, int64_t bytes) {
    if (entry_bytes >= kJournalRecordBytes) flush();
    entry_bytes += bytes;
    Settle(home, bytes);
  };
  for (const core::SharedCut& cut : change.added_cuts) {
    place(cuts_[cut->id], StoredBytes(*cut));
    EncodeCut(*cut, entry.add_cuts());
  }
  for (const auto& [name, values] : change.facts) {
    place(facts_[name], StoredBytes(name, values.size()));
    stored::Fact* fact = entry.add_facts();
    fact->set_name(name);
    EncodeValues(values, fact);
  }
  for (const int64_t id : change.removed_cuts) {
    Forget(id);
    entry.add_removed_cuts(id);
  }
  if (entry_bytes > 0 || !change.removed_cuts.empty()) flush();
}

void Journal::Clean(int64_t bytes, const std::function<core::State()>& save,
                    Transaction& transaction) {
  int64_t kept = next_key_ - record_bytes_.size();
  for (; bytes > 0 && !record_bytes_.empty(); ++kept) {
    bytes -= record_bytes_.front();
    total_bytes_ -= record_bytes_.front();
    record_bytes_.pop_front();
  }
  transaction.erase.push_back({Kind::kJournal, 0, kept - 1});
  std::erase_if(transaction.put, [&](const Record& record) {
    return record.kind == Kind::kJournal && record.key < kept;
  });

  core::State state = save();
  std::erase_if(state.cuts,
                [&](const auto& cut) { return cuts_[cut->id].key >= kept; });
  std::erase_if(state.facts, [&](const auto& fact) {
    return facts_[fact.first].key >= kept;
  });
  Write({.added_cuts = std::move(state.cuts), .facts = std::move(state.facts)},
        transaction);
}

}  // namespace proxbundle::server
