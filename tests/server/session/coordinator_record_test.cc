#include "server/session/coordinator_record.h"

#include "tests/server/harness.h"

namespace proxbundle::server {

class CoordinatorRecordTest : public ServiceTest {
 protected:
  absl::StatusOr<v1::CoordinatorRecord> Put(const std::string& record) {
    return UpdateCoordinatorRecord(
        call(), FromText<v1::UpdateCoordinatorRecordRequest>(
                    "session_id: 's' record { " + record + " }"));
  }
  v1::CoordinatorRecord Read(const std::string& id = "s") {
    return Must(GetCoordinatorRecord(
        call(), FromText<v1::GetCoordinatorRecordRequest>(
                    "include_data: true session_id: '" + id + "'")));
  }
};

TEST_F(CoordinatorRecordTest, OnlyThePresentRevisionIsReplaced) {
  EXPECT_FALSE(Must(Create()).has_coordinator());
  EXPECT_EQ(Read().revision(), 0);
  EXPECT_EQ(Must(Put("incumbent_value: 5 data: 'five'")).revision(), 1);
  EXPECT_TRUE(Fails(Put("incumbent_value: 9 data: 'nine'"), Code::kAborted));
  Must(Put("revision: 1 incumbent_value: 5 status: 'optimal'"));
  EXPECT_EQ(Read().data(), "five");
  Must(Put("revision: 2 data: ''"));
  EXPECT_EQ(Read().data(), "");
  EXPECT_EQ(Read().status(), "");
}

TEST_F(CoordinatorRecordTest, OutlivesAStopARestartAndAnExport) {
  Must(Create("s", "limits { max_rounds: 2 } oracle_fingerprint: 'a'"));
  Play(2);
  Must(Put(
      R"(status: 'optimal' bound: 149 incumbent_value: 199 data: '\0\377')"));
  Restart();
  const v1::Session listed = Must(ListSessions(call(), {})).sessions(0);
  EXPECT_EQ(listed.status(), v1::STATUS_ROUND_LIMIT);
  EXPECT_EQ(listed.coordinator().status(), "optimal");
  EXPECT_EQ(listed.coordinator().gap(), 0.25);
  EXPECT_FALSE(listed.coordinator().has_data());
  EXPECT_EQ(Must(Import(Export(), "t")).oracle_fingerprint(), "a");
  EXPECT_EQ(Read("t").data(), std::string("\0\377", 2));
  EXPECT_EQ(Read("t").DebugString(), Read().DebugString());
}

TEST_F(CoordinatorRecordTest, WithoutABoundTheGapFollowsTheBestValue) {
  Must(Create());
  EXPECT_FALSE(Must(Put("incumbent_value: 10 gap: 7")).has_gap());
  ExpectToConverge();
  EXPECT_NEAR(Must(Get()).coordinator().gap(), (problem_.Minimum() - 10) / 11,
              1e-5);
  EXPECT_FALSE(
      Must(Put("revision: 1 incumbent_value: 1 bound: inf")).has_gap());
}

TEST_F(CoordinatorRecordTest, NamesWhatIsWrong) {
  Must(Create());
  for (const std::string& field :
       {std::string("revision: -1"), std::string("status: 'Not Good'"),
        std::string("bound: nan"), std::string("incumbent_value: inf"),
        "message: '" + std::string(5000, 'm') + "'"}) {
    EXPECT_TRUE(Fails(Put(field), Code::kInvalidArgument,
                      field.substr(0, field.find(':'))));
  }
  EXPECT_EQ(Read().revision(), 0);
}

}  // namespace proxbundle::server
