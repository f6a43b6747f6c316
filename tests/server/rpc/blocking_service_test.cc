#include "google/protobuf/descriptor.pb.h"
#include "google/protobuf/descriptor_database.h"
#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "tests/server/in_process_test.h"

namespace proxbundle::server {

using BlockingTest = InProcessTest;

TEST_F(BlockingTest, ReflectionGivesEnoughToBuildTheApi) {
  namespace reflection = grpc::reflection::v1;
  Start();
  for (const std::string version : {"v1", "v1alpha"}) {
    RawCall call(channel_, "/grpc.reflection." + version +
                               ".ServerReflection/ServerReflectionInfo");
    const auto reflect = [&](const std::string& text) {
      call.Write(FromText<reflection::ServerReflectionRequest>(text));
      reflection::ServerReflectionResponse response;
      EXPECT_TRUE(call.Read(response));
      return response;
    };
    const auto services = reflect("list_services: ''").list_services_response();
    google::protobuf::SimpleDescriptorDatabase files;
    for (const auto& service : services.service()) {
      const auto found =
          reflect("file_containing_symbol: '" + service.name() + "'");
      for (const std::string& bytes :
           found.file_descriptor_response().file_descriptor_proto()) {
        google::protobuf::FileDescriptorProto file;
        ASSERT_TRUE(file.ParseFromString(bytes));
        // Two services share their files.
        google::protobuf::FileDescriptorProto known;
        ASSERT_TRUE(files.FindFileByName(file.name(), &known) ||
                    files.Add(file));
      }
    }
    const google::protobuf::DescriptorPool pool(&files);
    EXPECT_NE(pool.FindMethodByName("proxbundle.v1.BundleService.Ask"),
              nullptr);
    EXPECT_NE(pool.FindMethodByName("grpc.health.v1.Health.Check"), nullptr);
    EXPECT_EQ(reflect("file_by_filename: 'none'").error_response().error_code(),
              grpc::StatusCode::NOT_FOUND);
  }
}

TEST_F(BlockingTest, HealthServesUntilShutdown) {
  using Request = grpc::health::v1::HealthCheckRequest;
  using Response = grpc::health::v1::HealthCheckResponse;
  Start();
  const auto check = [&](const std::string& service) {
    return RawCall(channel_, "/grpc.health.v1.Health/Check")
        .Exchange<Response>(FromText<Request>("service: '" + service + "'"));
  };
  EXPECT_EQ(Must(check("")).status(), Response::SERVING);
  EXPECT_EQ(Must(check("proxbundle.v1.BundleService")).status(),
            Response::SERVING);
  EXPECT_TRUE(Fails(check("other"), Code::kNotFound));
  RawCall watch(channel_, "/grpc.health.v1.Health/Watch");
  EXPECT_EQ(Must(watch.Exchange<Response>(Request())).status(),
            Response::SERVING);
  server_->Shutdown();
  EXPECT_TRUE(Fails(watch.Finish(), Code::kUnavailable));
}

TEST_F(BlockingTest, RefusesMalformedAndOversizedRequests) {
  Start({.limits = {.max_message_bytes = 1000}});
  EXPECT_TRUE(Fails(RawCall(channel_, "Tell").Exchange(std::string("\xFF")),
                    Code::kInvalidArgument, "TellRequest"));
  for (const char* method : {"Tell", "Evaluate"}) {
    EXPECT_TRUE(
        Fails(RawCall(channel_, method).Exchange(std::string(1001, 'x')),
              Code::kResourceExhausted, "1000"));
  }
}

TEST_F(BlockingTest, LimitsLastingCallsAndFreesAbandonedOnes) {
  Start({.limits = {.max_streams = 2}});
  const auto named = FromText<v1::AskRequest>("session_id: 's'");
  {
    RawCall worker(channel_, "Evaluate");
    Greet(worker);
    RawCall watcher(channel_, "WatchSession");
    watcher.Write(named);
    ASSERT_TRUE(Eventually([&] { return server_->GetUsage().streams == 2; }));
    for (const char* method : {"Evaluate", "Ask", "WatchSession"}) {
      EXPECT_TRUE(Fails(RawCall(channel_, method).Finish(),
                        Code::kResourceExhausted, "max_streams is 2"));
    }
    Must(RawCall(channel_, "GetSession").Exchange(named));
  }
  ASSERT_TRUE(Eventually([&] { return server_->GetUsage().streams == 0; }));
  Must(RawCall(channel_, "Ask").Exchange(named));
}

}  // namespace proxbundle::server
