#ifndef PROXBUNDLE_TESTS_SERVER_RAW_CALL_H_
#define PROXBUNDLE_TESTS_SERVER_RAW_CALL_H_

#include <memory>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "grpcpp/channel.h"
#include "grpcpp/client_context.h"
#include "grpcpp/support/sync_stream.h"
#include "tests/server/process.h"

namespace proxbundle::server {

// A call of any method, as the two-way stream that it is on the wire.
class RawCall {
 public:
  // A method without a leading '/' is BundleService's.
  RawCall(std::shared_ptr<grpc::Channel> channel, const std::string& method,
          const std::string& authorization = "")
      : channel_(std::move(channel)),
        path_(method[0] == '/' ? method
                               : "/proxbundle.v1.BundleService/" + method) {
    if (!authorization.empty()) {
      context_.AddMetadata("authorization", authorization);
    }
    context_.set_deadline(std::chrono::system_clock::now() +
                          std::chrono::minutes(5));
    stream_.reset(Factory::Create(
        channel_.get(),
        {path_.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING}, &context_));
  }
  ~RawCall() { context_.TryCancel(); }

  bool Write(const std::string& bytes) {
    const grpc::Slice slice(bytes);
    return stream_->Write(grpc::ByteBuffer(&slice, 1));
  }
  bool Write(const google::protobuf::Message& message) {
    return Write(message.SerializeAsString());
  }
  void WritesDone() { stream_->WritesDone(); }

  bool Read(google::protobuf::Message& message) {
    grpc::ByteBuffer bytes;
    grpc::Slice slice;
    return stream_->Read(&bytes) && bytes.DumpToSingleSlice(&slice).ok() &&
           message.ParseFromArray(slice.begin(), slice.size());
  }

  // Skips what is left to read.
  absl::Status Finish() {
    for (grpc::ByteBuffer bytes; stream_->Read(&bytes);) {
    }
    return FromGrpc(stream_->Finish());
  }

  // Sends the only request, and returns the first response or else the status.
  template <typename Response = google::protobuf::Empty, typename Request>
  absl::StatusOr<Response> Exchange(const Request& request) {
    Write(request);
    WritesDone();
    if (Response response; Read(response)) return response;
    const absl::Status status = Finish();
    if (!status.ok()) return status;
    return Response();
  }

 private:
  using Factory = grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer,
                                                            grpc::ByteBuffer>;

  const std::shared_ptr<grpc::Channel> channel_;
  const std::string path_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>>
      stream_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_RAW_CALL_H_
