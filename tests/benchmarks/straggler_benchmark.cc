// Compares the asynchronous mode with the default one, by the time until the
// proven value is within 1e-4 of the optimum. There are 20 components and 20
// workers. An evaluation takes 20 ms, except that in each round one component,
// chosen at random, takes 200 ms.

#include <array>
#include <iostream>
#include <mutex>
#include <random>
#include <thread>

#include "absl/strings/str_format.h"
#include "client/decomposition/formats/orlib/formulations.h"
#include "client/decomposition/model_run.h"
#include "proxbundle/client/client.h"
#include "server/util/clock.h"
#include "tests/server/median_oracle.h"
#include "tests/server/process.h"
#include "tests/server/support.h"

namespace proxbundle::server {
namespace {

constexpr int kComponents = 20;

struct Instance {
  v1::CreateSessionRequest request;
  client::Oracle oracle;
};

// It takes under ten rounds, so there is little for either mode to gain.
Instance Median(int seed) {
  const MedianProblem problem(20, kComponents, seed);
  return {problem.Request(""), MedianOracle(problem)};
}

// The Lagrangian dual of assigning 200 jobs, whose costs fall as their weights
// rise, to agents with little room to spare.
Instance Assignment(int seed) {
  std::mt19937 random(seed);
  orlib::Assignment agents(kComponents);
  for (orlib::Agent& agent : agents) {
    for (int job = 0; job < 200; ++job) {
      agent.weights.push_back(1 + random() % 100);
      agent.costs.push_back(101 - agent.weights.back() + random() % 21);
      agent.capacity += 0.8 * agent.weights.back() / kComponents;
    }
  }
  const std::shared_ptr<lagrangian::DualModel> model =
      lagrangian::ModelRun::Create(
          lagrangian::FormulateAssignment(agents, false), {})
          .value();
  Instance instance = {.oracle = [model](const client::Query& query) {
    return model->Evaluate(query);
  }};
  *instance.request.mutable_session()->mutable_problem() = model->DualProblem();
  return instance;
}

struct Totals {
  double seconds = 0;
  int64_t rounds = 0;
};

void Race(const client::Client& client, const Instance& instance, int seed,
          bool pinned, Totals& totals) {
  const std::string id = Must(client.CreateSession(instance.request)).id();
  // The workers share the blocks' solvers, and two may hold one component.
  std::array<std::mutex, kComponents> solvers;
  const client::Oracle slow_oracle = [&](const client::Query& query) {
    const int straggler =
        std::mt19937(10'000 * seed + query.round)() % kComponents;
    std::this_thread::sleep_for(
        std::chrono::milliseconds(query.component == straggler ? 200 : 20));
    const std::lock_guard lock(solvers[query.component]);
    return instance.oracle(query);
  };
  const Time start = Clock::now();
  std::vector<std::jthread> workers(kComponents);
  for (int k = 0; k < kComponents; ++k) {
    workers[k] = std::jthread([&, k] {
      client::WorkerOptions options = {.capacity = 1};
      if (pinned) options.components = {k};
      Must(client.Serve(id, slow_oracle, options));
    });
  }
  Must(client.WatchSession(
      FromText<v1::WatchSessionRequest>("session_id: '" + id + "'"),
      [](auto&) {}));
  totals.seconds += ToSeconds(Clock::now() - start);
  const v1::Result result = Must(client.GetResult(id));
  totals.rounds += result.rounds();
  if (result.status() != v1::STATUS_CUTOFF &&
      result.status() != v1::STATUS_CONVERGED) {
    throw std::runtime_error("it stopped short: " + result.message());
  }
}

void Compare(const client::Client& client, const char* name,
             Instance (*make)(int seed), bool pinned) {
  Totals totals[2];
  for (int seed = 1; seed <= 5; ++seed) {
    Instance instance = make(seed);
    const double optimum =
        Must(client.Solve(instance.request, instance.oracle)).value();
    v1::Session& session = *instance.request.mutable_session();
    const double sign =
        session.problem().sense() == v1::SENSE_MAXIMIZE ? -1 : 1;
    session.mutable_limits()->set_cutoff(optimum +
                                         sign * 1e-4 * (1 + std::abs(optimum)));
    for (const int asynchronous : {0, 1}) {
      session.mutable_scheduling()->set_asynchronous(asynchronous == 1);
      Race(client, instance, seed, pinned, totals[asynchronous]);
    }
  }
  std::cout << absl::StrFormat(
                   "%s, workers for %s: %d rounds in %.1f s by default, %d in "
                   "%.1f s asynchronously, ratio %.2f (target 0.5)",
                   name, pinned ? "one component" : "any component",
                   totals[0].rounds, totals[0].seconds, totals[1].rounds,
                   totals[1].seconds, totals[1].seconds / totals[0].seconds)
            << std::endl;
}

void CompareAll() {
  const TempFolder folder;
  const ServerProcess server({"--data-dir", folder.path()});
  const auto client = Must(client::Client::Connect(server.address()));
  for (const bool pinned : {true, false}) {
    Compare(client, "assignment", Assignment, pinned);
    Compare(client, "median", Median, pinned);
  }
}

}  // namespace

}  // namespace proxbundle::server

int main() try {
  proxbundle::server::CompareAll();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
