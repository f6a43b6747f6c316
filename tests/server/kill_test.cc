// Kills the server and workers at seeded random moments. PROXBUNDLE_KILLS and
// PROXBUNDLE_KILL_SEED set how often, and the seed.

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>

#include "proxbundle/client/client.h"
#include "server/service/api.h"
#include "server/store/sqlite_store.h"
#include "spdlog/spdlog.h"
#include "tests/server/median_oracle.h"
#include "tests/server/raw_call.h"
#include "tests/server/support.h"

namespace proxbundle::server {
namespace {

int FromEnvironment(const char* name, int otherwise) {
  const char* value = std::getenv(name);
  return value == nullptr ? otherwise : std::stoi(value);
}

// A worker that remembers what was acknowledged. After each reconnection it
// sends its recent answers again, acknowledged or not.
class Auditor {
 public:
  struct Answered {
    v1::Query query;
    bool acknowledged = false;
    int accepted = 0;
  };

  Auditor(const std::string& address, std::string id, MedianProblem problem)
      : id_(std::move(id)),
        problem_(std::move(problem)),
        channel_(Dial(address)) {
    thread_ = std::jthread([this](const std::stop_token& stop) {
      while (!stop.stop_requested() && absl::IsUnavailable(Serve())) {
        channel_->WaitForConnected(std::chrono::system_clock::now() +
                                   std::chrono::milliseconds(200));
      }
      done_ = true;
    });
  }

  bool done() const { return done_; }
  int acknowledgements() const { return acknowledgements_; }
  std::vector<Answered> answered() {
    const std::lock_guard lock(mutex_);
    return answered_;
  }

 private:
  absl::Status Serve() {
    RawCall call(channel_, "Evaluate");
    call.Write(FromText<v1::EvaluateRequest>(
        "hello { capacity: 1 session_id: '" + id_ + "' }"));
    std::deque<size_t> sent;
    const auto send = [&](size_t i) {
      v1::EvaluateRequest request;
      *request.mutable_answers() = problem_.Answer(answered_[i].query);
      call.Write(request);
      sent.push_back(i);
    };
    for (size_t i = std::max<size_t>(answered_.size(), 4) - 4;
         i < answered_.size(); ++i) {
      send(i);
    }
    for (v1::EvaluateResponse response; call.Read(response);) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      const std::lock_guard lock(mutex_);
      for (const auto& acknowledgement : response.acknowledgements()) {
        Answered& answer = answered_[sent.front()];
        sent.pop_front();
        EXPECT_EQ(acknowledgement.token(), answer.query.token());
        EXPECT_FALSE(answer.acknowledged && acknowledgement.accepted() > 0);
        answer.acknowledged = true;
        answer.accepted += acknowledgement.accepted();
        ++acknowledgements_;
      }
      if (!response.has_query()) continue;
      answered_.push_back({response.query()});
      send(answered_.size() - 1);
    }
    absl::Status status = call.Finish();
    EXPECT_TRUE(status.ok() || absl::IsUnavailable(status)) << status;
    return status;
  }

  const std::string id_;
  const MedianProblem problem_;
  const std::shared_ptr<grpc::Channel> channel_;
  std::mutex mutex_;
  std::vector<Answered> answered_;
  std::atomic<int> acknowledgements_ = 0;
  std::atomic<bool> done_ = false;
  std::jthread thread_;
};

struct Victim {
  int seed = 0;
  MedianProblem problem;
  v1::CreateSessionRequest request;
  std::optional<Process> workers[2];
  std::optional<Auditor> auditor;
};

class KillTest : public testing::Test {
 protected:
  client::Client Connect() const {
    return Must(client::Client::Connect(address_, {.connect_seconds = 60}));
  }

  void StartServer() {
    // Another program's connection may hold the port for a moment.
    ASSERT_TRUE(Eventually([this] {
      server_.emplace(std::vector<std::string>{"--data-dir", folder_ / "data",
                                               "--listen", address_},
                      folder_ / "log");
      return !server_->address().empty();
    })) << Slurp(folder_ / "log");
    address_ = server_->address();
  }

  void StartWorker(Victim& victim, int which) {
    victim.workers[which].emplace(
        std::vector<std::string>{PROXBUNDLE_MEDIAN_WORKER, address_,
                                 victim.request.session_id(), "12", "7",
                                 std::to_string(victim.seed)},
        folder_ / "log");
  }

  void Begin(Victim& victim) {
    victim.seed = ++sessions_;
    victim.problem = MedianProblem(12, 7, victim.seed);
    victim.request = victim.problem.Request(std::to_string(victim.seed));
    const char* kinds[] = {"", "scheduling { asynchronous: true }",
                           "options { method: METHOD_CLASSIC }"};
    victim.request.mutable_session()->MergeFrom(
        FromText<v1::Session>(kinds[victim.seed % 3]));
    Must(Connect().CreateSession(victim.request));
    victim.auditor.emplace(address_, victim.request.session_id(),
                           victim.problem);
    StartWorker(victim, 0);
    StartWorker(victim, 1);
  }

  // Opens a copy of what the dead server left, before any worker can make up
  // for a lost answer.
  void AuditTheStore() {
    const TempFolder copy;
    for (const std::string name : {"proxbundle.db", "proxbundle.db-wal"}) {
      std::filesystem::copy(folder_ / ("data/" + name), copy / name);
    }
    const auto registry = Must(
        Registry::Open({}, Must(OpenSqliteStore({.data_dir = copy.path()}))));
    for (Victim& victim : victims_) {
      const auto session =
          Must(registry->Find({.admin = true}, victim.request.session_id()));
      const int64_t open_round = session->Summary().rounds() + 1;
      for (const Auditor::Answered& answer : victim.auditor->answered()) {
        EXPECT_LE(answer.query.round(), open_round);
        if (!answer.acknowledged) continue;
        EXPECT_EQ(
            Must(session->Tell(victim.problem.Answer(answer.query))).accepted(),
            0)
            << "round " << answer.query.round() << " lost an answer";
      }
    }
  }

  void CheckTheEnd(Victim& victim) {
    ASSERT_TRUE(Eventually([&] { return victim.auditor->done(); }));
    const client::Client client = Connect();
    const std::string& id = victim.request.session_id();
    const v1::Result result = Must(client.GetResult(id));
    EXPECT_EQ(result.status(), v1::STATUS_CONVERGED)
        << id << ": " << result.message();
    EXPECT_NEAR(result.value(), victim.problem.Minimum(),
                1e-6 * (1 + result.value()));

    std::vector<v1::RoundReport> reports;
    Must(client.WatchSession(
        FromText<v1::WatchSessionRequest>("include_points: true session_id: '" +
                                          id + "'"),
        [&](const v1::RoundReport& report) { reports.push_back(report); }));
    ASSERT_EQ(reports.size(), result.rounds());
    // An answer that was missing, doubled or misplaced would show in the sum.
    for (const v1::RoundReport& report : reports) {
      if (victim.seed % 3 == 1 && !report.has_value()) continue;
      EXPECT_NEAR(report.value(), victim.problem.Value(report.iterate()), 1e-9);
    }
    std::map<std::pair<int64_t, int>, int> accepted;
    for (const Auditor::Answered& answer : victim.auditor->answered()) {
      const v1::Query& query = answer.query;
      const std::pair place(query.round(), query.components(0));
      EXPECT_LE(accepted[place] += answer.accepted, 1);
      EXPECT_TRUE(std::ranges::equal(query.point(),
                                     reports.at(query.round() - 1).iterate()));
      audited_ += answer.acknowledged;
    }
    for (std::optional<Process>& worker : victim.workers) {
      EXPECT_EQ(worker->Stop(0), 0) << Slurp(folder_ / "log");
    }
  }

  TempFolder folder_;
  std::string address_ = "127.0.0.1:0";
  // The server ends first, which frees the auditors after a failure.
  Victim victims_[3];
  std::optional<ServerProcess> server_;
  int sessions_ = 0;
  int audited_ = 0;
};

TEST_F(KillTest, NothingAcknowledgedIsLostOrCountedTwice) {
  spdlog::set_level(spdlog::level::warn);
  const int kills = FromEnvironment("PROXBUNDLE_KILLS", 16);
  std::mt19937 random(FromEnvironment("PROXBUNDLE_KILL_SEED", 1));
  StartServer();
  for (Victim& victim : victims_) Begin(victim);
  int server_kills = 0;
  for (int kill = 0; kill < kills && !HasFailure(); ++kill) {
    for (Victim& victim : victims_) {
      if (!victim.auditor->done()) continue;
      CheckTheEnd(victim);
      Begin(victim);
    }
    // Strike while answers flow.
    Victim& victim = victims_[random() % 3];
    const int before = victim.auditor->acknowledgements();
    ASSERT_TRUE(Eventually([&] {
      return victim.auditor->done() ||
             victim.auditor->acknowledgements() > before;
    }));
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 60'000));
    if (random() % 2 == 0) {
      StartWorker(victim, random() % 2);
      continue;
    }
    ASSERT_EQ(server_->Stop(SIGKILL), -SIGKILL) << Slurp(folder_ / "log");
    ++server_kills;
    AuditTheStore();
    StartServer();
  }
  for (Victim& victim : victims_) CheckTheEnd(victim);
  EXPECT_GT(server_kills, 0);
  EXPECT_GT(audited_, 0);
  std::cout << kills << " kills, " << server_kills << " of the server; "
            << sessions_ << " sessions; " << audited_ << " audited answers\n";
}

}  // namespace

}  // namespace proxbundle::server
