#include "server/service/worker_stream.h"

#include <utility>

#include "base/status_macros.h"
#include "server/util/status.h"

namespace proxbundle::server {

WorkerStream::~WorkerStream() {
  if (session_ != nullptr) session_->Leave(worker_);
}

absl::Status WorkerStream::Handle(v1::EvaluateRequest request) {
  if (request.has_hello() == (session_ != nullptr)) {
    return Invalid("hello must be the first message, and only the first");
  }
  switch (request.kind_case()) {
    case v1::EvaluateRequest::kHello: {
      ASSIGN_OR_RETURN(std::shared_ptr<Session> session,
                       registry_.Find(caller_, request.hello().session_id()));
      ASSIGN_OR_RETURN(worker_, session->Join(request.hello(), &link_));
      session_ = std::move(session);
      return absl::OkStatus();
    }
    case v1::EvaluateRequest::kAnswers:
      return session_->Submit(worker_, std::move(*request.mutable_answers()));
    case v1::EvaluateRequest::kHeartbeat:
      session_->Hear(worker_);
      return absl::OkStatus();
    default:
      return Invalid("the message has no hello, answers or heartbeat");
  }
}

}  // namespace proxbundle::server
