// Export, import and backup.

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "server/service/admission.h"
#include "server/service/api.h"
#include "server/service/parse_guard.h"
#include "server/store/export_file.h"
#include "server/store/record_types.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {
namespace {

absl::Status SendSpool(Spool& spool, const Send& send) {
  return spool.Send([&](std::string_view bytes) {
    v1::Chunk chunk;
    chunk.set_data(bytes.data(), bytes.size());
    return send(chunk);
  });
}

// Holds an imported record to the limits that requests must meet.
absl::Status AdmitRecord(Record& record, const ResourceLimits& limits) {
  const auto message = NewMessage(record.kind);
  if (message == nullptr || record.key < 0 ||
      (record.kind <= Kind::kProblem && record.key != 0) ||
      (record.kind == Kind::kCoordinator && record.key > kCoordinatorData)) {
    return Invalid("record ", static_cast<int>(record.kind), "/", record.key,
                   " is unknown");
  }
  RETURN_IF_ERROR(ParseGuarded(record.data, limits, *message));
  if (const auto* progress = dynamic_cast<stored::Progress*>(message.get())) {
    return CheckDimension(progress->dimension(), limits);
  }
  if (const auto* part = dynamic_cast<v1::CoordinatorRecord*>(message.get())) {
    if (record.key == kCoordinatorHead && part->has_data()) {
      return Invalid("the coordinator's data is out of place");
    }
    return CheckCoordinatorRecord(*part);
  }
  if (const auto* exported = dynamic_cast<stored::Settings*>(message.get())) {
    // With a new key, since no token may name queries of two sessions.
    ASSIGN_OR_RETURN(stored::Settings settings,
                     NewSettings(exported->session(), limits));
    settings.set_fingerprint(exported->fingerprint());
    record.data = settings.SerializeAsString();
  }
  return absl::OkStatus();
}

absl::Status CopyRecords(ExportReader& reader, Environment& environment,
                         SessionKey key) {
  constexpr size_t kBytesAtOnce = 4 << 20;
  Transaction transaction;
  size_t bytes = 0;
  while (true) {
    ASSIGN_OR_RETURN(std::optional<Record> record, reader.Next());
    if (!record) return environment.store.Commit(key, transaction);
    RETURN_IF_ERROR(Within(AdmitRecord(*record, environment.limits), "data: "));
    bytes += 1024 + record->data.size();
    transaction.put.push_back(*std::move(record));
    if (bytes < kBytesAtOnce) continue;
    RETURN_IF_ERROR(
        environment.store.Commit(key, std::exchange(transaction, {})));
    RETURN_IF_ERROR(Within(environment.CheckRoom(key),
                           "the import does not fit: counting it, "));
    bytes = 0;
  }
}

}  // namespace

absl::Status ExportSession(const Call& call,
                           const v1::ExportSessionRequest& request,
                           const Send& send) {
  Store& store = call.registry.environment().store;
  ASSIGN_OR_RETURN(const SessionKey key,
                   call.registry.FindKey(call.caller, request.session_id()));
  ASSIGN_OR_RETURN(const std::unique_ptr<Spool> spool, store.NewSpool());
  ExportWriter writer([&](std::string_view b) { return spool->Append(b); });
  RETURN_IF_ERROR(writer.Begin(request.session_id()));
  const double elapsed_seconds =
      call.registry.residents().GetActivity(key).elapsed_seconds;
  RETURN_IF_ERROR(store.Scan(
      key, EveryRecord(),
      [&](Kind kind, int64_t record, std::string_view data) {
        if (kind != Kind::kProgress) return writer.Add(kind, record, data);
        stored::Progress progress;
        RETURN_IF_ERROR(ParseRecord(data, progress));
        progress.set_elapsed_seconds(
            std::max(progress.elapsed_seconds(), elapsed_seconds));
        return writer.Add(kind, record, progress.SerializeAsString());
      }));
  RETURN_IF_ERROR(writer.End());
  // A deletion that began before the scan may have taken records away.
  ASSIGN_OR_RETURN(const SessionKey key_now,
                   call.registry.FindKey(call.caller, request.session_id()));
  if (key_now != key) return absl::AbortedError("the session was replaced");
  return SendSpool(*spool, send);
}

absl::StatusOr<v1::Session> ImportSession(const Call& call,
                                          const Receive& receive) {
  Environment& environment = call.registry.environment();
  std::optional<std::string> id;
  const auto next_chunk = [&]() -> absl::StatusOr<std::optional<std::string>> {
    v1::ImportSessionRequest request;
    ASSIGN_OR_RETURN(const bool more, receive(request));
    if (!more) return std::nullopt;
    if (!id) id = request.session_id();
    return std::move(*request.mutable_data());
  };
  // A record holds what one message brought, or a few vectors of the solver's.
  ExportReader reader(
      next_chunk,
      std::min<int64_t>(INT32_MAX,
                        int64_t{2} * environment.limits.max_message_bytes +
                            int64_t{16} * environment.limits.max_dimension +
                            (16 << 20)));
  ASSIGN_OR_RETURN(const std::string exported_id, reader.Begin());
  const std::string new_id = id.value_or("").empty() ? exported_id : *id;
  RETURN_IF_ERROR(CheckSessionId(new_id));

  const auto build =
      [&](SessionKey key) -> absl::StatusOr<std::shared_ptr<Session>> {
    RETURN_IF_ERROR(CopyRecords(reader, environment, key));
    absl::StatusOr<SessionData> data =
        LoadSessionData(environment.store, key, environment.memory);
    if (absl::IsDataLoss(data.status())) {
      return Invalid("data holds a damaged session: ", data.status().message());
    }
    RETURN_IF_ERROR(data.status());
    return std::make_shared<Session>(environment, key, new_id,
                                     *std::move(data));
  };
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Add(call.caller, new_id, build));
  return session->Describe(false);
}

absl::Status BackUpStore(const Call& call,
                         const v1::BackUpStoreRequest& /*request*/,
                         const Send& send) {
  if (!call.caller.admin) {
    return absl::PermissionDeniedError("a backup needs an admin's token");
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<Spool> spool,
                   call.registry.environment().store.BackUp());
  return SendSpool(*spool, send);
}

}  // namespace proxbundle::server
