// write_fixture FOLDER writes this release's store and exported session there.

#include <iostream>

#include "server/service/api.h"
#include "server/store/sqlite_store.h"
#include "tests/server/store/fixture.h"
#include "tests/server/support.h"

namespace proxbundle::server {
namespace {

void StoreSession(const Call& call, const FixtureSession& fixture) {
  const MedianProblem problem = fixture.problem();
  v1::CreateSessionRequest request = problem.Request(fixture.id);
  request.mutable_session()->MergeFrom(FromText<v1::Session>(fixture.settings));
  Must(CreateSession(call, request));
  const auto session = Must(call.registry.Find(call.caller, fixture.id));
  for (int round = 0; round <= fixture.rounds; ++round) {
    const v1::Query query = Must(session->Ask({}, call.cancelled)).query();
    Must(session->Tell(problem.Answer(query, round < fixture.rounds
                                                 ? std::vector{0, 1, 2}
                                                 : std::vector{0, 1})));
  }
  if (!request.session().scheduling().asynchronous()) return;
  Must(session->AwaitRound(fixture.rounds + 1, [] { return true; }));
}

Send AppendTo(const std::string& path) {
  return [file = std::make_shared<std::ofstream>(path, std::ios::binary)](
             const google::protobuf::Message& chunk) {
    *file << static_cast<const v1::Chunk&>(chunk).data() << std::flush;
    return *file ? absl::OkStatus() : absl::InternalError("cannot write");
  };
}

void WriteFixture(const std::string& folder) {
  std::filesystem::create_directories(folder);
  const auto registry = Must(Registry::Open({}, Must(OpenSqliteStore({}))));
  const Call call = {*registry, {"owner", true}};
  for (const FixtureSession& fixture : kFixtureSessions)
    StoreSession(call, fixture);
  Must(BackUpStore(call, {}, AppendTo(folder + "/proxbundle.db")));
  Must(ExportSession(call,
                     FromText<v1::ExportSessionRequest>("session_id: 'auto'"),
                     AppendTo(folder + "/auto.session")));
}

}  // namespace

}  // namespace proxbundle::server

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: write_fixture FOLDER");
  proxbundle::server::WriteFixture(argv[1]);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
