#ifndef PROXBUNDLE_SERVER_SERVICE_WORKER_STREAM_H_
#define PROXBUNDLE_SERVER_SERVICE_WORKER_STREAM_H_

#include <memory>

#include "absl/status/status.h"
#include "proxbundle/v1/service.pb.h"
#include "server/session/registry.h"

namespace proxbundle::server {

// The requests of one Evaluate call, free of gRPC. One thread at a time may use
// it.
class WorkerStream {
 public:
  WorkerStream(Registry& registry, Caller caller, WorkerLink& link)
      : registry_(registry), caller_(std::move(caller)), link_(link) {}
  WorkerStream(const WorkerStream&) = delete;
  WorkerStream& operator=(const WorkerStream&) = delete;
  // Leaves the session, which does not use the link afterwards.
  ~WorkerStream();

  // An error ends the call. A Hello may have to load its session.
  absl::Status Handle(v1::EvaluateRequest request);

 private:
  Registry& registry_;
  const Caller caller_;
  WorkerLink& link_;
  std::shared_ptr<Session> session_;
  WorkerId worker_ = kNoWorker;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SERVICE_WORKER_STREAM_H_
