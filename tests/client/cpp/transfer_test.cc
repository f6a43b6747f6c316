#include <atomic>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "gtest/gtest.h"
#include "tests/client/cpp/scripted_server.h"

namespace proxbundle::client {
namespace {

class TransferTest : public testing::Test, public v1::BundleService::Service {
 protected:
  TransferTest() { EXPECT_NE(mkdtemp(folder.data()), nullptr); }
  ~TransferTest() override { std::filesystem::remove_all(folder); }

  // The first try breaks off after more bytes than the second sends.
  grpc::Status ExportSession(grpc::ServerContext*,
                             const v1::ExportSessionRequest*,
                             grpc::ServerWriter<v1::Chunk>* writer) override {
    v1::Chunk chunk;
    const bool first = exports++ == 0;
    chunk.set_data(first ? "a longer first try" : "whole");
    writer->Write(chunk);
    return first ? Outage() : grpc::Status::OK;
  }
  grpc::Status BackUpStore(grpc::ServerContext*, const v1::BackUpStoreRequest*,
                           grpc::ServerWriter<v1::Chunk>* writer) override {
    v1::Chunk chunk;
    chunk.set_data("half");
    writer->Write(chunk);
    return {grpc::DATA_LOSS, "damaged"};
  }
  grpc::Status ImportSession(
      grpc::ServerContext*,
      grpc::ServerReader<v1::ImportSessionRequest>* reader,
      v1::Session* session) override {
    v1::ImportSessionRequest request;
    while (reader->Read(&request)) {
      session->mutable_id()->append(request.session_id());
      session->mutable_message()->append(request.data());
    }
    return grpc::Status::OK;
  }

  std::string path() const { return folder + "/file"; }
  std::string Contents() const {
    std::ifstream file(path());
    return {std::istreambuf_iterator<char>(file), {}};
  }

  std::string folder = testing::TempDir() + "transfer-XXXXXX";
  std::atomic<int> exports = 0;
};

TEST_F(TransferTest, ARetriedDownloadStartsAfreshAndReplacesNothing) {
  const ScriptedServer server(*this);
  EXPECT_EQ(server.Connect().ExportSession("s", path()), absl::OkStatus());
  EXPECT_EQ(Contents(), "whole");
  EXPECT_TRUE(absl::IsAlreadyExists(server.Connect().BackUpStore(path())));
  EXPECT_EQ(Contents(), "whole");
}

TEST_F(TransferTest, AFailedDownloadLeavesNoFile) {
  EXPECT_EQ(ScriptedServer(*this).Connect().BackUpStore(path()),
            absl::DataLossError("damaged"));
  EXPECT_TRUE(std::filesystem::is_empty(folder));
}

TEST_F(TransferTest, UploadsAFileLargerThanAMessage) {
  const std::string bytes = std::string(5 << 20, 'x') + "end";
  std::ofstream(path()) << bytes;
  const auto session =
      ScriptedServer(*this).Connect().ImportSession(path(), "new");
  EXPECT_EQ(session.value().id(), "new");
  EXPECT_TRUE(session->message() == bytes);
}

}  // namespace
}  // namespace proxbundle::client
