#ifndef PROXBUNDLE_TESTS_SERVER_HARNESS_H_
#define PROXBUNDLE_TESTS_SERVER_HARNESS_H_

#include <sys/resource.h>

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/service/api.h"
#include "server/service/worker_stream.h"
#include "tests/server/median_problem.h"
#include "tests/server/support.h"

namespace proxbundle::server {

struct CountingObserver : Observer {
  void OnRound(core::Step, double, double) override { ++rounds; }
  void OnLeaseExpired() override { ++expired_leases; }
  void OnStoreWrite(double) override { ++writes; }
  void OnStoreFailure() override { ++failures; }
  void OnBundleShrunk() override { ++shrinks; }

  std::atomic<int> rounds = 0;
  std::atomic<int> expired_leases = 0;
  std::atomic<int> writes = 0;
  std::atomic<int> failures = 0;
  std::atomic<int> shrinks = 0;
};

// While it lives, no file of this process can be written.
class FullDisk {
 public:
  FullDisk();
  ~FullDisk();

 private:
  rlimit before_{};
};

// One Evaluate call, without gRPC.
class FakeWorker : private WorkerLink {
 public:
  // `hello` is the text of a Hello, less its session.
  FakeWorker(const Call& call, const std::string& session_id,
             const std::string& hello = "");

  absl::Status Submit(const v1::AnswerBatch& batch);
  void Heartbeat();

  // These wait. The first returns no query if the call has ended.
  std::optional<v1::Query> AwaitQuery();
  v1::Query NextQuery();
  v1::Acknowledgement NextAcknowledgement();
  absl::Status AwaitEnd();

  // Answers every query until the call ends.
  void Serve(const MedianProblem& problem);

  bool HasQuery();
  std::vector<v1::EvaluateResponse> responses();

 private:
  void Send(v1::EvaluateResponse response) override;
  void Close(const absl::Status& status) override;
  void Await(std::unique_lock<std::mutex>& lock,
             const std::function<bool()>& done);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<v1::EvaluateResponse> responses_;
  std::deque<v1::Query> queries_;
  std::deque<v1::Acknowledgement> acknowledgements_;
  std::optional<absl::Status> end_;
  WorkerStream stream_;
};

// The service on a folder of its own, without gRPC.
class ServiceTest : public testing::Test {
 protected:
  ServiceTest();

  // Opens the store again with `options_`.
  void Restart();
  Call call(Caller caller = {.admin = true});

  // `more` is the text of further fields of the Session.
  absl::StatusOr<v1::Session> Create(const std::string& id = "s",
                                     const std::string& more = "");
  absl::StatusOr<v1::Session> Get(const std::string& id = "s");
  absl::StatusOr<v1::Session> Update(const std::string& text);
  absl::Status Delete(const std::string& id = "s");
  v1::AskResponse AskFor(const std::string& id = "s");
  absl::StatusOr<v1::Acknowledgement> TellTo(const v1::AnswerBatch& batch,
                                             const std::string& id = "s");
  v1::Result ResultOf(const std::string& id = "s");
  // Plays so many rounds, or until the session stops.
  void Play(int rounds, const std::string& id = "s");
  std::vector<v1::RoundReport> Watch(
      const std::string& text = "past_only: true", const std::string& id = "s");
  std::string Export(const std::string& id = "s");
  absl::StatusOr<v1::Session> Import(const std::string& file,
                                     const std::string& id);
  // Plays to the end, which must be the minimum.
  void ExpectToConverge(const std::string& id = "s");

  TempFolder folder_;
  CountingObserver observer_;
  ServerOptions options_;
  MedianProblem problem_;

 private:
  std::unique_ptr<Registry> registry_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_HARNESS_H_
