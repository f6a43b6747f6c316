// Client::Serve and Client::Solve.

#include <unistd.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "client/cpp/connection.h"
#include "client/cpp/messages.h"
#include "client/cpp/work_queue.h"
#include "proxbundle/client/client.h"

namespace proxbundle::client {
namespace {

v1::EvaluateRequest MakeHello(const std::string& session_id,
                              const WorkerOptions& options) {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  v1::EvaluateRequest request;
  v1::Hello& hello = *request.mutable_hello();
  hello.set_session_id(session_id);
  hello.set_worker_name(options.name.empty()
                            ? absl::StrCat(host.data(), ":", getpid())
                            : options.name);
  hello.mutable_components()->Add(options.components.begin(),
                                  options.components.end());
  hello.set_capacity(options.capacity);
  hello.set_oracle_fingerprint(options.oracle_fingerprint);
  return request;
}

// A string field must be UTF-8, and a solver's message may not be.
std::string WireSafe(absl::string_view message) {
  if (message.empty()) return "no message";
  const bool ascii =
      std::all_of(message.begin(), message.end(), absl::ascii_isascii);
  return ascii ? absl::StrCat(message) : absl::CHexEscape(message);
}

class StreamWorker {
 public:
  StreamWorker(const Connection& connection, v1::EvaluateRequest hello,
               const Oracle& oracle)
      : connection_(connection), hello_(std::move(hello)), oracle_(oracle) {}

  // The caller's thread evaluates too, so that with one thread an oracle never
  // runs on another.
  absl::StatusOr<v1::Finished> Run(int threads, const std::stop_token& stop) {
    const std::stop_callback on_stop(stop, [this] {
      Leave(absl::CancelledError("the worker was stopped"));
    });
    absl::Status streamed;
    {
      std::vector<std::jthread> pool;
      pool.emplace_back([&] {
        streamed = connection_.Retry(
            [this](grpc::ClientContext& context, bool& reached) {
              return Stream(context, reached);
            },
            leaving_.get_token());
        Leave(absl::OkStatus());
      });
      for (int i = 1; i < threads; ++i) pool.emplace_back([this] { Work(); });
      Work();
    }
    if (finished_) return *finished_;
    const std::lock_guard lock(mutex_);
    return reason_.ok() ? streamed : reason_;
  }

 private:
  void Work() {
    while (std::optional<Task> task = queue_.Take()) {
      task->query.stop = leaving_.get_token();
      absl::StatusOr<v1::Answer> answer = CallOracle(oracle_, task->query);
      if (!answer.ok() && leaving_.stop_requested()) {
        queue_.Abandon(*task);
        continue;
      }
      if (!answer.ok()) {
        const absl::Status failure = answer.status();
        Leave({failure.code(),
               absl::StrCat("component ", task->query.component, " in round ",
                            task->query.round, ": ", failure.message())});
        answer = v1::Answer();
        answer->set_component(task->query.component);
        answer->set_error(WireSafe(failure.message()));
      }
      queue_.Complete(*task, *std::move(answer));
    }
  }

  // Running oracle calls end and their answers are sent; then the stream
  // closes.
  void Leave(const absl::Status& reason) {
    const std::lock_guard lock(mutex_);
    reason_.Update(reason);
    queue_.Drain();
    leaving_.request_stop();
  }

  absl::Status Stream(grpc::ClientContext& context, bool& reached) {
    const auto stream = connection_.stub().Evaluate(&context);
    queue_.StreamOpened();
    std::jthread writer([&, hello = hello_] {
      if (!stream->Write(hello)) return;
      while (const auto request = queue_.NextRequest()) {
        if (!stream->Write(*request)) return;
      }
      stream->WritesDone();
    });
    v1::EvaluateResponse response;
    while (stream->Read(&response)) {
      reached = true;
      Receive(response);
    }
    queue_.StreamClosed();
    writer.join();
    const absl::Status status = FromGrpc(stream->Finish());
    if (finished_ || leaving_.stop_requested()) return absl::OkStatus();
    return status.ok() ? absl::UnavailableError("the stream ended") : status;
  }

  void Receive(v1::EvaluateResponse& response) {
    if (response.has_welcome()) {
      const v1::Welcome& welcome = response.welcome();
      queue_.SetLease(welcome.lease_seconds());
      if (welcome.has_session_create_time()) {
        *hello_.mutable_hello()->mutable_session_create_time() =
            welcome.session_create_time();
      }
    }
    queue_.Acknowledge(response.acknowledgements_size());
    if (response.has_query()) {
      const absl::Status added =
          queue_.Add(std::move(*response.mutable_query()));
      if (!added.ok()) Leave(added);
    }
    if (response.has_finished()) finished_ = response.finished();
  }

  const Connection& connection_;
  v1::EvaluateRequest hello_;
  const Oracle& oracle_;
  WorkQueue queue_;
  std::optional<v1::Finished> finished_;
  std::stop_source leaving_;
  std::mutex mutex_;
  absl::Status reason_;
};

}  // namespace

absl::StatusOr<v1::Finished> Client::Serve(const std::string& session_id,
                                           const Oracle& oracle,
                                           const WorkerOptions& options) const {
  if (options.threads < 1) {
    return absl::InvalidArgumentError(absl::StrCat(
        "threads is ", options.threads, "; it must be at least 1"));
  }
  return StreamWorker(*connection_, MakeHello(session_id, options), oracle)
      .Run(options.threads, options.stop);
}

absl::StatusOr<v1::Result> Client::Solve(
    const v1::CreateSessionRequest& request, const Oracle& oracle,
    const WorkerOptions& options, const RoundCallback& on_round) const {
  const absl::StatusOr<v1::Session> session = CreateSession(request);
  if (!session.ok()) return session.status();
  absl::Status watched;
  std::jthread watcher;
  if (on_round) {
    watcher = std::jthread([&](const std::stop_token& stop) {
      v1::WatchSessionRequest watch;
      watch.set_session_id(session->id());
      watch.set_first_round(session->rounds() + 1);
      watched = WatchSession(watch, on_round, stop);
    });
  }
  WorkerOptions worker = options;
  if (worker.oracle_fingerprint.empty()) {
    worker.oracle_fingerprint = request.session().oracle_fingerprint();
  }
  const absl::StatusOr<v1::Finished> finished =
      Serve(session->id(), oracle, worker);
  if (!finished.ok()) return finished.status();
  if (watcher.joinable()) watcher.join();
  if (!watched.ok()) return watched;
  return GetResult(session->id());
}

}  // namespace proxbundle::client
