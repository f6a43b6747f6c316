#include "server/session/overview.h"
#include "server/store/export_file.h"
#include "server/util/hash.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

class TransferTest : public ServiceTest {
 protected:
  void SetUp() override {
    Must(Create("s", "labels { key: 'model' value: 'm' }"));
    Play(2);
    Must(TellTo(problem_.Answer(AskFor().query(), {1})));
  }
};

TEST_F(TransferTest, AnImportedSessionGoesOnFromItsOpenRound) {
  const std::string file = Export();
  const v1::Query query = AskFor().query();
  const std::string result = ResultOf().DebugString();
  EXPECT_TRUE(Fails(Import(file, ""), Code::kAlreadyExists, "\"s\""));
  EXPECT_TRUE(Fails(Import(file, "a/b"), Code::kInvalidArgument, "session_id"));
  EXPECT_EQ(Must(Import(file, "copy")).labels().at("model"), "m");
  EXPECT_TRUE(
      Fails(TellTo(problem_.Answer(query), "copy"), Code::kInvalidArgument));

  options_.data_dir = folder_ / "elsewhere";
  Restart();
  Must(Import(file, ""));
  Restart();
  EXPECT_EQ(ResultOf().DebugString(), result);
  EXPECT_EQ(Watch("past_only: true include_points: true").size(), 2);
  EXPECT_THAT(AskFor().query().components(), ElementsAre(0, 2));
  EXPECT_THAT(AskFor().query().point(),
              testing::ElementsAreArray(query.point()));
  ExpectToConverge();
}

TEST_F(TransferTest, ATruncatedOrAlteredFileLeavesNothing) {
  const std::string file = Export();
  for (size_t at = 0; at < file.size(); at += at < 60 ? 1 : 53) {
    std::string altered = file;
    altered[at] ^= 4;
    EXPECT_TRUE(Fails(Import(altered, "t"), Code::kInvalidArgument)) << at;
    EXPECT_TRUE(Fails(Import(file.substr(0, at), "t"), Code::kInvalidArgument))
        << at;
  }
  EXPECT_TRUE(
      Fails(Import(file + file, "t"), Code::kInvalidArgument, "after the end"));
  std::string hollow;
  ExportWriter writer([&](std::string_view bytes) {
    hollow += bytes;
    return absl::OkStatus();
  });
  Must(writer.Begin("t"));
  Must(writer.End());
  EXPECT_TRUE(Fails(Import(hollow, ""), Code::kInvalidArgument, "missing"));
  EXPECT_EQ(MeasureUsage(call().registry).stored_sessions, 1);
}

TEST_F(TransferTest, AFileOfALaterReleaseIsRefusedAsSuch) {
  const std::string frame =
      FromText<stored::Frame>("format_version: 3").SerializeAsString();
  const uint64_t head[] = {htole64(frame.size()), htole64(Checksum(frame))};
  const std::string file =
      "proxbundle session\n" +
      std::string(reinterpret_cast<const char*>(head), sizeof(head)) + frame;
  EXPECT_TRUE(
      Fails(Import(file, "t"), Code::kInvalidArgument, "newer proxbundle"));
}

TEST_F(TransferTest, AnImportMeetsTheServersLimits) {
  const std::string file = Export();
  options_.limits.max_dimension = 3;
  Restart();
  EXPECT_TRUE(
      Fails(Import(file, "t"), Code::kInvalidArgument, "max_dimension"));
  // What is already stored still opens.
  ExpectToConverge();
}

TEST_F(TransferTest, ABackupTakenUnderLoadIsADataFolder) {
  std::string copy;
  const Send keep = [&](const google::protobuf::Message& chunk) {
    copy += static_cast<const v1::Chunk&>(chunk).data();
    return absl::OkStatus();
  };
  EXPECT_TRUE(
      Fails(BackUpStore(call({"ann"}), {}, keep), Code::kPermissionDenied));
  Must(Create("busy"));
  {
    const std::jthread load([this] { Play(5000, "busy"); });
    Must(BackUpStore(call(), {}, keep));
  }
  const v1::Query open = AskFor().query();
  Must(TellTo(problem_.Answer(open)));
  const v1::Query lost = AskFor().query();

  const TempFolder restored;
  restored.Write("proxbundle.db", copy);
  options_.data_dir = restored.path();
  Restart();
  EXPECT_EQ(AskFor().query().DebugString(), open.DebugString());
  // The same round comes again, but never under a token that was already given.
  Play(1);
  EXPECT_EQ(AskFor().query().round(), lost.round());
  EXPECT_EQ(Must(TellTo(problem_.Answer(lost))).accepted(), 0);
  ExpectToConverge();
  ExpectToConverge("busy");
  call().registry.Close();
}

}  // namespace proxbundle::server
