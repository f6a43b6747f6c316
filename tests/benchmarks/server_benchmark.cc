// Measures a real `proxbundle serve`, with its store on, over loopback.
//
//   server_benchmark [overhead|bulk|crowd|stall|memory]...

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <iostream>
#include <latch>
#include <map>
#include <numeric>
#include <thread>

#include "absl/strings/str_format.h"
#include "absl/synchronization/mutex.h"
#include "grpcpp/grpcpp.h"
#include "proxbundle/client/client.h"
#include "server/util/clock.h"
#include "tests/server/median_problem.h"
#include "tests/server/process.h"
#include "tests/server/support.h"

namespace proxbundle::server {
namespace {

double SecondsSince(Time start) { return ToSeconds(Clock::now() - start); }

double Quantile(std::vector<double> samples, double share) {
  std::ranges::sort(samples);
  return samples.at(share * (samples.size() - 1));
}

double Mean(const std::vector<double>& samples) {
  return std::reduce(samples.begin(), samples.end()) / samples.size();
}

v1::CreateSessionRequest With(v1::CreateSessionRequest request,
                              const std::string& more) {
  request.mutable_session()->MergeFrom(FromText<v1::Session>(more));
  return request;
}

struct Bench {
  std::vector<v1::RoundReport> Reports(const std::string& id) const {
    v1::WatchSessionRequest request;
    request.set_session_id(id);
    request.set_past_only(true);
    std::vector<v1::RoundReport> reports;
    Must(client.WatchSession(request, [&](auto& r) { reports.push_back(r); }));
    return reports;
  }

  TempFolder folder;
  ServerProcess server{{"--data-dir", folder.path(), "--log-level", "error"},
                       "/dev/stderr"};
  client::Client client = Must(client::Client::Connect(server.address()));
  std::unique_ptr<Stub> stub =
      v1::BundleService::NewStub(Dial(server.address()));
};

// Answers up to `rounds` queries, and returns how long each reply took.
std::vector<double> Drive(Stub& stub, const std::string& id,
                          const MedianProblem& problem, int rounds,
                          std::latch* connected = nullptr) {
  grpc::ClientContext context;
  const auto stream = stub.Evaluate(&context);
  v1::EvaluateRequest request;
  request.mutable_hello()->set_session_id(id);
  stream->Write(request);
  v1::EvaluateResponse response;
  const auto await_query = [&] {
    while (stream->Read(&response) && !response.has_finished()) {
      if (response.has_query()) return true;
    }
    return false;
  };
  std::vector<double> seconds;
  bool open = await_query();
  if (connected != nullptr) connected->arrive_and_wait();
  while (open && rounds-- > 0) {
    *request.mutable_answers() = problem.Answer(response.query());
    const Time start = Clock::now();
    stream->Write(request);
    open = await_query();
    seconds.push_back(SecondsSince(start));
  }
  stream->WritesDone();
  while (stream->Read(&response)) {
  }
  Must(FromGrpc(stream->Finish()));
  return seconds;
}

// Replies to each message with a fixed query of n = 100, and does nothing else.
class EchoService final : public v1::BundleService::Service {
  grpc::Status Evaluate(
      grpc::ServerContext*,
      grpc::ServerReaderWriter<v1::EvaluateResponse, v1::EvaluateRequest>*
          stream) override {
    v1::EvaluateResponse response;
    response.mutable_query()->add_components(0);
    response.mutable_query()->mutable_point()->Resize(100, 1.0);
    for (v1::EvaluateRequest request; stream->Read(&request);) {
      stream->Write(response);
    }
    return grpc::Status::OK;
  }
};

void ServeEcho() {
  EchoService service;
  int port = 0;
  const auto server =
      grpc::ServerBuilder()
          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(),
                            &port)
          .RegisterService(&service)
          .BuildAndStart();
  std::cout << "127.0.0.1:" << port << std::endl;
  server->Wait();
}

void Overhead() {
  const Bench bench;
  const Process echo({std::filesystem::read_symlink("/proc/self/exe"), "echo"});
  const auto echo_stub = v1::BundleService::NewStub(Dial(echo.ReadLine()));
  std::vector<double> echoes;
  std::vector<double> rounds;
  std::vector<double> masters;
  for (int seed = 1; seed <= 60; ++seed) {
    const MedianProblem problem(100, 1, seed);
    const std::string id =
        Must(bench.client.CreateSession(problem.Request(""))).id();
    const std::vector<double> whole = Drive(*bench.stub, id, problem, 100);
    for (const v1::RoundReport& report : bench.Reports(id)) {
      masters.push_back(report.master_seconds());
      rounds.push_back(whole.at(report.round() - 1) - masters.back());
    }
    for (const double s : Drive(*echo_stub, "", problem, whole.size())) {
      echoes.push_back(s);
    }
  }
  absl::PrintF(
      "overhead: %d rounds, median master %.0f us\n"
      "  median: %.0f us outside the master, %.0f us echo, ratio %.2f (target "
      "3.5)\n"
      "  mean:   %.0f us outside the master, %.0f us echo, ratio %.2f\n",
      rounds.size(), 1e6 * Quantile(masters, 0.5), 1e6 * Quantile(rounds, 0.5),
      1e6 * Quantile(echoes, 0.5),
      Quantile(rounds, 0.5) / Quantile(echoes, 0.5), 1e6 * Mean(rounds),
      1e6 * Mean(echoes), Mean(rounds) / Mean(echoes));
}

// What a round costs outside the master when it brings much data.
void Bulk() {
  const Bench bench;
  for (const auto& [dimension, components] :
       {std::pair(96, 1000), {1'000'000, 1}}) {
    const MedianProblem problem(dimension, components);
    const std::string id =
        Must(bench.client.CreateSession(problem.Request(""))).id();
    std::vector<double> seconds = Drive(*bench.stub, id, problem, 20);
    for (const v1::RoundReport& report : bench.Reports(id)) {
      seconds.at(report.round() - 1) -= report.master_seconds();
    }
    absl::PrintF(
        "bulk: %d dense cuts of n = %d, median %.1f ms outside the master\n",
        components, dimension, 1e3 * Quantile(seconds, 0.5));
  }
}

void CrowdOf(int sessions) {
  const Bench bench;
  const auto problem = [](int i) { return MedianProblem(20, 3, i); };
  const Time start = Clock::now();
  for (int i = 0; i < sessions; ++i) {
    Must(bench.client.CreateSession(problem(i).Request(std::to_string(i))));
  }
  const double creation = SecondsSince(start);
  std::atomic<int> right = 0;
  std::atomic<int64_t> rounds = 0;
  // All are connected before the first answers.
  std::latch connected(sessions);
  std::vector<std::thread> workers(sessions);
  for (int i = 0; i < sessions; ++i) {
    workers[i] = std::thread([&, i] {
      Drive(*bench.stub, std::to_string(i), problem(i), 10'000, &connected);
      const v1::Result result = Must(bench.client.GetResult(std::to_string(i)));
      rounds += result.rounds();
      right +=
          result.status() == v1::STATUS_CONVERGED &&
          result.value() - problem(i).Minimum() <= 1e-6 * (1 + result.value());
    });
  }
  for (std::thread& worker : workers) worker.join();
  absl::PrintF(
      "crowd: %d of %d sessions converged; created in %.2f s, %d rounds in "
      "%.1f s, server %d MiB\n",
      right.load(), sessions, creation, rounds.load(),
      SecondsSince(start) - creation, bench.server.ResidentBytes() >> 20);
}

void Crowd() {
  CrowdOf(1000);
  CrowdOf(10'000);
}

void Stall() {
  const Bench bench;
  const auto small_rounds = [&](const std::function<bool()>& go_on) {
    std::vector<double> seconds;
    for (int seed = 0; go_on(); ++seed) {
      const MedianProblem problem(20, 3, seed % 20);
      const std::string id =
          Must(bench.client.CreateSession(problem.Request(""))).id();
      for (double s : Drive(*bench.stub, id, problem, 100))
        seconds.push_back(s);
    }
    return seconds;
  };
  const std::vector<double> alone =
      small_rounds([left = 100]() mutable { return left-- > 0; });

  // Bounds and as many components as variables make the master large.
  const MedianProblem large(1000, 1000);
  v1::CreateSessionRequest request = large.Request("large");
  request.mutable_session()->mutable_problem()->mutable_lower()->Resize(1000,
                                                                        0);
  Must(bench.client.CreateSession(request));
  std::atomic<bool> done = false;
  const std::jthread driver([&] {
    Drive(*v1::BundleService::NewStub(Dial(bench.server.address())), "large",
          large, 6);
    Must(bench.client.GetResult("large"));
    done = true;
  });
  const std::vector<double> beside = small_rounds([&] { return !done; });
  double longest = 0;
  for (const v1::RoundReport& report : bench.Reports("large")) {
    longest = std::max(longest, report.master_seconds());
  }
  absl::PrintF("stall: the longest large master solve took %.2f s\n", longest);
  for (const auto& [name, s] :
       {std::pair("alone", alone), {"beside it", beside}}) {
    absl::PrintF(
        "  %d small rounds %s: median %.2f ms, 99%% %.2f ms, longest %.0f ms\n",
        s.size(), name, 1e3 * Quantile(s, 0.5), 1e3 * Quantile(s, 0.99),
        1e3 * Quantile(s, 1));
  }
}

void Memory() {
  const Bench bench;
  // Steps of 1e-4 towards an optimum that is hundreds away never arrive.
  const MedianProblem problem(100, 3);
  v1::CreateSessionRequest request =
      With(problem.Request("s"),
           "options { method: METHOD_CLASSIC rho: 3e4 } "
           "limits { tolerance: 1e-12 }");
  request.mutable_session()->mutable_problem()->mutable_start()->Resize(100,
                                                                        500);
  Must(bench.client.CreateSession(request));
  for (int stage = 0; stage < 10; ++stage) {
    Drive(*bench.stub, "s", problem, 10'000);
    absl::PrintF(
        "memory: %d rounds, server %.1f MiB, store %d MiB\n",
        Must(bench.client.GetResult("s")).rounds(),
        bench.server.ResidentBytes() / 1048576.0,
        std::filesystem::file_size(bench.folder / "proxbundle.db") >> 20);
  }
}

void Run(std::vector<std::string> names) {
  // As in the server, so that the echo has the same advantage.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  if (names.empty()) names = {"overhead", "bulk", "crowd", "stall", "memory"};
  const std::map<std::string, void (*)()> parts = {
      {"echo", ServeEcho}, {"overhead", Overhead}, {"bulk", Bulk},
      {"crowd", Crowd},    {"stall", Stall},       {"memory", Memory}};
  for (const std::string& name : names) {
    if (!parts.contains(name)) throw std::runtime_error("no benchmark " + name);
    parts.at(name)();
  }
}

}  // namespace

}  // namespace proxbundle::server

int main(int argc, char** argv) {
  try {
    proxbundle::server::Run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
