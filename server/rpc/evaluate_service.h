#ifndef PROXBUNDLE_SERVER_RPC_EVALUATE_SERVICE_H_
#define PROXBUNDLE_SERVER_RPC_EVALUATE_SERVICE_H_

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "grpcpp/completion_queue.h"
#include "grpcpp/impl/service_type.h"
#include "grpcpp/server_builder.h"
#include "server/rpc/gate.h"
#include "server/util/thread_pool.h"

namespace proxbundle::server {

// Evaluate, on gRPC's completion queue. The thread that reads a batch checks
// and stores it, and the thread that solves writes the next query, so a round
// has one hand-off and an idle worker costs no thread.
class EvaluateService final : public grpc::Service {
 public:
  EvaluateService(Gate& gate, grpc::ServerBuilder& builder);
  // The gRPC server must have shut down, if it started.
  ~EvaluateService() override;

  // Takes calls, once the gRPC server has started.
  void Start();
  // Waits for the calls to end, once the gRPC server has shut down.
  void Stop();

 private:
  class Stream;

  Gate& gate_;
  const std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::vector<std::thread> threads_;
  // A Hello may wait for its session to load, which the queue's threads must
  // not.
  ThreadPool greeters_{32};

  std::mutex mutex_;
  std::condition_variable stream_ended_;
  int streams_ = 0;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_RPC_EVALUATE_SERVICE_H_
