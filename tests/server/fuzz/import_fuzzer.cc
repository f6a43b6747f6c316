// Imports a real export with altered records and valid checksums, or with
// altered bytes, and plays on with whatever is accepted.

#include <vector>

#include "server/store/export_file.h"
#include "server/store/record_types.h"
#include "tests/server/fuzz/fuzzing.h"

namespace proxbundle::server {
namespace {

// Of a session in the middle of its fifth round.
std::vector<Record> RecordsOf(v1::Method method, bool asynchronous) {
  const Call call = FreshService();
  v1::CreateSessionRequest request = MedianProblem().Request("s");
  request.mutable_session()->mutable_options()->set_method(method);
  request.mutable_session()->mutable_scheduling()->set_asynchronous(
      asynchronous);
  if (!CreateSession(call, request).ok()) std::abort();
  for (int round = 1; round <= 5; ++round) {
    v1::Query query = OpenQuery(call);
    if (round == 5) query.mutable_components()->RemoveLast();
    if (!Tell(call, TellFor(query)).ok()) std::abort();
  }
  const auto session = *call.registry.Find(call.caller, "s");
  if (asynchronous) session->AwaitRound(5, call.cancelled).IgnoreError();
  v1::CoordinatorRecord record;
  record.set_incumbent_value(1);
  record.set_data("solution");
  ExpectNoFault(session->coordinator().Replace(record).status());
  std::vector<Record> records;
  ExpectNoFault(call.registry.environment().store.Scan(
      session->key(), EveryRecord(),
      [&](Kind kind, int64_t key, std::string_view data) {
        records.push_back({kind, key, std::string(data)});
        return absl::OkStatus();
      }));
  return records;
}

void Alter(Record& record, Mutator& input) {
  const std::unique_ptr<google::protobuf::Message> message =
      NewMessage(record.kind);
  message->ParseFromString(record.data);
  input.Mutate(*message);
  record.data = message->SerializeAsString();
  if (input.Choose(16) == 15) record.key = input.Choose(8);
}

std::string AlteredFile(Mutator& input) {
  static const std::vector<Record> sessions[] = {
      RecordsOf(v1::METHOD_AUTO, false), RecordsOf(v1::METHOD_AUTO, true),
      RecordsOf(v1::METHOD_CLASSIC, false),
      RecordsOf(v1::METHOD_ACCELERATED_POLYHEDRAL, false)};
  std::vector<Record> records = sessions[input.Choose(std::size(sessions))];
  for (int changes = input.Choose(5); changes > 0; --changes) {
    Alter(records[input.Choose(records.size())], input);
  }
  std::string file;
  ExportWriter writer([&](std::string_view bytes) {
    file += bytes;
    return absl::OkStatus();
  });
  ExpectNoFault(writer.Begin("s"));
  for (const Record& record : records) {
    ExpectNoFault(writer.Add(record.kind, record.key, record.data));
  }
  ExpectNoFault(writer.End());
  if (input.Choose(8) == 7) {
    const int at = input.Choose(256);
    const int erased = input.Choose(256);
    file.replace(at, erased, input.Bytes(256));
  }
  return file;
}

void FuzzImport(Mutator input) {
  std::string file = AlteredFile(input);
  const Call call = FreshService();
  const auto imported =
      ImportSession(call, [&](google::protobuf::Message& next) {
        auto& request = static_cast<v1::ImportSessionRequest&>(next);
        request.set_data(std::exchange(file, ""));
        return !request.data().empty();
      });
  ExpectNoFault(imported.status());
  if (!imported.ok()) return;
  for (int round = 0; round < 4; ++round) {
    ExpectNoFault(Tell(call, TellFor(OpenQuery(call))).status());
  }
  if (const auto session = call.registry.Find(call.caller, "s"); session.ok()) {
    ExpectNoFault((*session)->GetResult(true).status());
    ExpectNoFault((*session)->coordinator().Get(true).status());
  }
  v1::WatchSessionRequest watch;
  watch.set_session_id("s");
  watch.set_past_only(true);
  watch.set_include_points(true);
  // A history with gaps is reported as such when it is read.
  WatchSession(call, watch, [](const auto&) {
    return absl::OkStatus();
  }).IgnoreError();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  FuzzImport({data, size});
  return 0;
}

}  // namespace proxbundle::server
