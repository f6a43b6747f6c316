#include "server/rpc/evaluate_service.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "base/status_macros.h"
#include "grpcpp/impl/rpc_service_method.h"
#include "grpcpp/support/async_stream.h"
#include "server/service/worker_stream.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

// With this many messages unsent, a worker's next request has to wait.
constexpr size_t kPauseAtMessages = 1024;
// A worker that reads nothing is dropped once it is this far behind.
constexpr size_t kDropAtBytes = 256 << 20;
constexpr size_t kDropAtMessages = 16;
constexpr Duration kObstaclePause = std::chrono::seconds(1);

// What the queue hands back when an operation ends.
using Completion = std::function<void(bool ok)>;

}  // namespace

// One call. It deletes itself when its last operation has ended.
class EvaluateService::Stream final : public WorkerLink {
 public:
  explicit Stream(EvaluateService& service) : service_(service) {
    {
      const std::lock_guard lock(service_.mutex_);
      ++service_.streams_;
    }
    service_.RequestAsyncBidiStreaming(0, &context_, &stream_,
                                       service_.queue_.get(),
                                       service_.queue_.get(), &accepted_);
  }

  void Send(v1::EvaluateResponse response) override {
    absl::StatusOr<grpc::ByteBuffer> bytes = Serialize(response);
    if (!bytes.ok()) return Close(bytes.status());
    std::unique_lock lock(mutex_);
    if (status_) return;
    if (unsent_bytes_ > kDropAtBytes && unsent_.size() > kDropAtMessages) {
      return context_.TryCancel();
    }
    unsent_bytes_ += bytes->Length();
    unsent_.emplace_back().Swap(&*bytes);
    WriteNext(std::move(lock));
  }

  void Close(const absl::Status& status) override {
    std::unique_lock lock(mutex_);
    if (!status_) status_ = status;
    WriteNext(std::move(lock));
  }

 private:
  void OnAccepted(bool ok) {
    if (!ok) return Release();
    new Stream(service_);
    if (const absl::Status status = Admit(); !status.ok()) {
      return StopReading(status);
    }
    ReadNext();
  }

  absl::Status Admit() {
    Gate& gate = service_.gate_;
    ASSIGN_OR_RETURN(
        pass_, gate.Admit("Evaluate", context_,
                          [this](const absl::Status& cause) { Close(cause); }));
    ASSIGN_OR_RETURN(share_, gate.streams().Take(1));
    worker_.emplace(gate.registry(), pass_->caller(), *this);
    return absl::OkStatus();
  }

  void ReadNext() {
    std::unique_lock lock(mutex_);
    if (status_) {
      lock.unlock();
      return StopReading(absl::OkStatus());
    }
    paused_ = unsent_.size() >= kPauseAtMessages;
    if (!paused_) stream_.Read(&request_, &read_);
  }

  bool closed() {
    const std::lock_guard lock(mutex_);
    return status_.has_value();
  }

  void OnRead(bool ok) {
    if (!ok || closed()) return StopReading(absl::OkStatus());
    if (std::exchange(greeted_, true)) return HandleRequest();
    service_.greeters_.Post([this] { HandleRequest(); });
  }

  void HandleRequest() {
    const absl::Status status = Guarded([this] {
      v1::EvaluateRequest request;
      RETURN_IF_ERROR(service_.gate_.Parse(request_, request));
      request_.Clear();
      return worker_->Handle(std::move(request));
    });
    if (IsObstacle(status)) return WaitAt(status);
    if (!status.ok()) return StopReading(status);
    ReadNext();
  }

  // After UNAVAILABLE every client comes back and sends its batch again, for as
  // long as it takes. The pause sets their pace.
  void WaitAt(const absl::Status& obstacle) {
    v1::EvaluateResponse response;
    response.set_obstacle(std::string{obstacle.message()});
    Send(std::move(response));
    service_.gate_.registry().environment().timer.Set(
        this, Clock::now() + kObstaclePause, [this, obstacle] {
          service_.greeters_.Post([this, obstacle] {
            StopReading(absl::UnavailableError(obstacle.message()));
          });
        });
  }

  void StopReading(const absl::Status& status) {
    if (pass_ != nullptr)
      service_.gate_.registry().audit().Refused("Evaluate", pass_->caller(),
                                                status);
    pass_.reset();
    worker_.reset();
    share_ = {};
    Close(status);
    Release();
  }

  // gRPC allows one write at a time. It often ends before the call that starts
  // it returns, so the lock is released first.
  void WriteNext(std::unique_lock<std::mutex> lock) {
    if (writing_ || (unsent_.empty() && !status_)) return;
    writing_ = true;
    ++holds_;
    if (unsent_.empty()) {
      return stream_.Finish(ToGrpc(status_.value_or(absl::OkStatus())),
                            &finished_);
    }
    grpc::ByteBuffer bytes;
    bytes.Swap(&unsent_.front());
    unsent_.pop_front();
    unsent_bytes_ -= bytes.Length();
    lock.unlock();
    stream_.Write(bytes, &written_);
  }

  void OnWritten(bool ok) {
    std::unique_lock lock(mutex_);
    writing_ = false;
    if (!ok) {
      unsent_.clear();
      if (!status_) status_ = absl::CancelledError();
    }
    const bool resume = std::exchange(paused_, false);
    WriteNext(std::move(lock));
    if (resume) ReadNext();
    Release();
  }

  void Release() {
    if (const std::lock_guard lock(mutex_); --holds_ > 0) return;
    EvaluateService& service = service_;
    delete this;
    const std::lock_guard lock(service.mutex_);
    if (--service.streams_ == 0) service.stream_ended_.notify_all();
  }

  EvaluateService& service_;
  grpc::ServerContext context_;
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> stream_{
      &context_};
  Completion accepted_ = [this](bool ok) { OnAccepted(ok); };
  Completion read_ = [this](bool ok) { OnRead(ok); };
  Completion written_ = [this](bool ok) { OnWritten(ok); };
  Completion finished_ = [this](bool) { Release(); };

  // Only the chain of reads uses these.
  std::unique_ptr<Gate::Pass> pass_;
  Budget::Share share_;
  std::optional<WorkerStream> worker_;
  grpc::ByteBuffer request_;
  bool greeted_ = false;

  std::mutex mutex_;
  // One for the chain of reads, and one for a write or finish under way.
  int holds_ = 1;
  std::deque<grpc::ByteBuffer> unsent_;
  size_t unsent_bytes_ = 0;
  bool writing_ = false;
  bool paused_ = false;
  std::optional<absl::Status> status_;
};

EvaluateService::EvaluateService(Gate& gate, grpc::ServerBuilder& builder)
    : gate_(gate), queue_(builder.AddCompletionQueue()) {
  AddMethod(new grpc::internal::RpcServiceMethod(
      "/proxbundle.v1.BundleService/Evaluate",
      grpc::internal::RpcMethod::BIDI_STREAMING, nullptr));
  MarkMethodRaw(0);
  builder.RegisterService(this);
}

EvaluateService::~EvaluateService() {
  if (threads_.empty()) return;
  queue_->Shutdown();
  for (std::thread& thread : threads_) thread.join();
}

void EvaluateService::Start() {
  // A few more than the cores of a small machine, since they wait for the
  // store, and some may be solving.
  const unsigned count =
      std::clamp(std::thread::hardware_concurrency(), 4U, 32U) +
      ThreadPool::kMaxGuests;
  for (unsigned i = 0; i < count; ++i) {
    new Stream(*this);
    threads_.emplace_back([this] {
      void* tag = nullptr;
      for (bool ok = false; queue_->Next(&tag, &ok);) {
        // A copy, since the call may delete its own completion.
        const Completion completion = *static_cast<Completion*>(tag);
        completion(ok);
      }
    });
  }
}

void EvaluateService::Stop() {
  std::unique_lock lock(mutex_);
  stream_ended_.wait(lock, [this] { return streams_ == 0; });
  lock.unlock();
  greeters_.Stop();
}

}  // namespace proxbundle::server
