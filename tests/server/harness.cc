#include "tests/server/harness.h"

#include <csignal>

#include "server/store/sqlite_store.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

template <typename Request>
Request RequestFor(const std::string& id, const std::string& text = "") {
  auto request = FromText<Request>(text);
  request.set_session_id(id);
  return request;
}

}  // namespace

FullDisk::FullDisk() {
  std::signal(SIGXFSZ, SIG_IGN);
  getrlimit(RLIMIT_FSIZE, &before_);
  const rlimit none = {0, before_.rlim_max};
  setrlimit(RLIMIT_FSIZE, &none);
}

FullDisk::~FullDisk() { setrlimit(RLIMIT_FSIZE, &before_); }

FakeWorker::FakeWorker(const Call& call, const std::string& session_id,
                       const std::string& hello)
    : stream_(call.registry, call.caller, *this) {
  v1::EvaluateRequest request;
  *request.mutable_hello() = RequestFor<v1::Hello>(session_id, hello);
  if (const absl::Status status = stream_.Handle(request); !status.ok()) {
    end_ = status;
  }
}

absl::Status FakeWorker::Submit(const v1::AnswerBatch& batch) {
  v1::EvaluateRequest request;
  *request.mutable_answers() = batch;
  return stream_.Handle(request);
}

void FakeWorker::Heartbeat() {
  Must(stream_.Handle(FromText<v1::EvaluateRequest>("heartbeat {}")));
}

std::optional<v1::Query> FakeWorker::AwaitQuery() {
  std::unique_lock lock(mutex_);
  Await(lock, [this] { return !queries_.empty() || end_; });
  if (queries_.empty()) return std::nullopt;
  v1::Query query = queries_.front();
  queries_.pop_front();
  return query;
}

v1::Query FakeWorker::NextQuery() {
  if (std::optional<v1::Query> query = AwaitQuery()) return *query;
  throw std::runtime_error("the call ended: " + AwaitEnd().ToString());
}

v1::Acknowledgement FakeWorker::NextAcknowledgement() {
  std::unique_lock lock(mutex_);
  Await(lock, [this] { return !acknowledgements_.empty(); });
  v1::Acknowledgement acknowledgement = acknowledgements_.front();
  acknowledgements_.pop_front();
  return acknowledgement;
}

absl::Status FakeWorker::AwaitEnd() {
  std::unique_lock lock(mutex_);
  Await(lock, [this] { return end_.has_value(); });
  return end_.value_or(absl::UnknownError(""));
}

void FakeWorker::Serve(const MedianProblem& problem) {
  while (const std::optional<v1::Query> query = AwaitQuery()) {
    if (!Submit(problem.Answer(*query)).ok()) return;
  }
}

bool FakeWorker::HasQuery() {
  const std::lock_guard lock(mutex_);
  return !queries_.empty();
}

std::vector<v1::EvaluateResponse> FakeWorker::responses() {
  const std::lock_guard lock(mutex_);
  return responses_;
}

void FakeWorker::Send(v1::EvaluateResponse response) {
  const std::lock_guard lock(mutex_);
  EXPECT_FALSE(end_.has_value());
  if (response.has_query()) queries_.push_back(response.query());
  for (const auto& acknowledgement : response.acknowledgements()) {
    acknowledgements_.push_back(acknowledgement);
  }
  responses_.push_back(std::move(response));
  changed_.notify_all();
}

void FakeWorker::Close(const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  end_ = status;
  changed_.notify_all();
}

void FakeWorker::Await(std::unique_lock<std::mutex>& lock,
                       const std::function<bool()>& done) {
  if (!changed_.wait_for(lock, std::chrono::minutes(2), done)) {
    throw std::runtime_error("the worker waited in vain");
  }
}

ServiceTest::ServiceTest() {
  spdlog::set_level(spdlog::level::off);
  options_.data_dir = folder_ / "data";
  options_.observer = &observer_;
}

void ServiceTest::Restart() {
  registry_.reset();
  registry_ = Must(Registry::Open(options_, Must(OpenSqliteStore(options_))));
}

Call ServiceTest::call(Caller caller) {
  if (registry_ == nullptr) Restart();
  return {*registry_, std::move(caller)};
}

absl::StatusOr<v1::Session> ServiceTest::Create(const std::string& id,
                                                const std::string& more) {
  v1::CreateSessionRequest request = problem_.Request(id);
  request.mutable_session()->MergeFrom(FromText<v1::Session>(more));
  return CreateSession(call(), request);
}

absl::StatusOr<v1::Session> ServiceTest::Get(const std::string& id) {
  return GetSession(call(), RequestFor<v1::GetSessionRequest>(id));
}

absl::StatusOr<v1::Session> ServiceTest::Update(const std::string& text) {
  return UpdateSession(call(), RequestFor<v1::UpdateSessionRequest>("s", text));
}

absl::Status ServiceTest::Delete(const std::string& id) {
  return DeleteSession(call(), RequestFor<v1::DeleteSessionRequest>(id))
      .status();
}

v1::AskResponse ServiceTest::AskFor(const std::string& id) {
  return Must(Ask(call(), RequestFor<v1::AskRequest>(id)));
}

absl::StatusOr<v1::Acknowledgement> ServiceTest::TellTo(
    const v1::AnswerBatch& batch, const std::string& id) {
  auto request = RequestFor<v1::TellRequest>(id);
  *request.mutable_answers() = batch;
  return Tell(call(), request);
}

v1::Result ServiceTest::ResultOf(const std::string& id) {
  return Must(GetResult(
      call(), RequestFor<v1::GetResultRequest>(id, "include_columns: true")));
}

void ServiceTest::Play(int rounds, const std::string& id) {
  for (v1::AskResponse asked = AskFor(id); asked.has_query() && rounds-- > 0;
       asked = AskFor(id)) {
    Must(TellTo(problem_.Answer(asked.query()), id));
  }
}

std::vector<v1::RoundReport> ServiceTest::Watch(const std::string& text,
                                                const std::string& id) {
  std::vector<v1::RoundReport> reports;
  Must(WatchSession(call(), RequestFor<v1::WatchSessionRequest>(id, text),
                    [&](const google::protobuf::Message& report) {
                      reports.emplace_back().CopyFrom(
                          static_cast<const v1::RoundReport&>(report));
                      return absl::OkStatus();
                    }));
  return reports;
}

std::string ServiceTest::Export(const std::string& id) {
  std::string file;
  Must(ExportSession(call(), RequestFor<v1::ExportSessionRequest>(id),
                     [&](const google::protobuf::Message& chunk) {
                       file += static_cast<const v1::Chunk&>(chunk).data();
                       return absl::OkStatus();
                     }));
  return file;
}

absl::StatusOr<v1::Session> ServiceTest::Import(const std::string& file,
                                                const std::string& id) {
  // Small, so that every part of a frame gets split somewhere.
  constexpr size_t kChunk = 37;
  size_t sent = 0;
  return ImportSession(call(), [&](google::protobuf::Message& message) {
    if (sent >= file.size()) return false;
    auto& request = static_cast<v1::ImportSessionRequest&>(message);
    if (sent == 0) request.set_session_id(id);
    request.set_data(file.substr(sent, kChunk));
    sent += kChunk;
    return true;
  });
}

void ServiceTest::ExpectToConverge(const std::string& id) {
  Play(5000, id);
  const v1::Result result = ResultOf(id);
  EXPECT_EQ(result.status(), v1::STATUS_CONVERGED) << result.message();
  EXPECT_NEAR(result.value(), problem_.Minimum(), 1e-6 * (1 + result.value()));
}

}  // namespace proxbundle::server
