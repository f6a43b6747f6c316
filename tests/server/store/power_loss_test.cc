#include "server/session/overview.h"
#include "server/store/database.h"
#include "server/store/sqlite_store.h"
#include "tests/server/harness.h"
#include "tests/server/store/disk_recorder.h"

namespace proxbundle::server {

// Records what a run writes, and opens what a power loss could leave at seeded
// points of it. PROXBUNDLE_POWER_LOSSES sets how many.
class PowerLossTest : private DiskRecorder, public ServiceTest {
 protected:
  struct Acknowledged {
    // How many events came before it.
    size_t events;
    std::string id;
    // Empty for a deletion.
    v1::AnswerBatch batch;
  };

  // Three sessions at a time, of which one is always replaced, so that the run
  // has checkpoints, new logs and vacuums.
  void Record() {
    problem_ = MedianProblem(150, 2);
    Restart();
    Restart();
    start_ = {{"proxbundle.db", Slurp(options_.data_dir + "/proxbundle.db")}};
    Start();
    for (int newest = 0; newest < 7; ++newest) {
      Must(Create(std::to_string(newest), "limits { tolerance: 1e-13 }"));
      for (int turn = 0; turn < 24; ++turn) {
        const std::string id = std::to_string(std::max(0, newest - turn % 3));
        const v1::AskResponse asked = AskFor(id);
        if (!asked.has_query()) continue;
        const v1::AnswerBatch batch = problem_.Answer(
            asked.query(), {static_cast<int>(asked.query().components(0))});
        Must(TellTo(batch, id));
        acknowledged_.push_back({count(), id, batch});
      }
      if (newest < 2) continue;
      const std::string oldest = std::to_string(newest - 2);
      deletion_began_[oldest] = count();
      Must(Delete(oldest));
      acknowledged_.push_back({count(), oldest});
    }
    call().registry.Close();
    events_ = Stop();
  }

  // Expects a sound store, and returns how many acknowledged things it lacks.
  int LostAt(size_t point, std::mt19937& random) {
    const TempFolder folder;
    for (const auto& [name, bytes] :
         ImageAfterPowerLoss(start_, events_, point, random))
      folder.Write(name, bytes);
    auto registry = Must(
        Registry::Open({}, Must(OpenSqliteStore({.data_dir = folder.path()}))));
    const Call admin = {*registry, {.admin = true}};
    for (const v1::Session& session :
         ListSummaries(*registry, admin.caller, "", 100)) {
      Must(WatchSession(
          admin,
          FromText<v1::WatchSessionRequest>(
              "past_only: true include_points: true session_id: '" +
              session.id() + "'"),
          [&](const google::protobuf::Message& message) {
            const auto& report = static_cast<const v1::RoundReport&>(message);
            EXPECT_NEAR(report.value(), problem_.Value(report.iterate()), 1e-7);
            return absl::OkStatus();
          }));
    }
    int lost = 0;
    for (const auto& [events, id, batch] : acknowledged_) {
      if (events > point) break;
      const auto session = registry->Find(admin.caller, id);
      if (batch.token().empty()) {
        lost += session.ok();
      } else if (!session.ok()) {
        lost += !deletion_began_.contains(id) || point < deletion_began_[id];
      } else {
        lost += Must((*session)->Tell(batch)).accepted();
      }
    }
    registry.reset();
    Must(Must(Database::Open(folder / "proxbundle.db"))
             ->Run("PRAGMA integrity_check", {}, [](const Database::Row& row) {
               EXPECT_EQ(row.Bytes(0), "ok");
               return absl::OkStatus();
             }));
    return lost;
  }

  // Returns at how many points something acknowledged was lost.
  int CutThePower() {
    Record();
    std::vector<size_t> checkpoints;
    for (size_t i = 0; i < events_.size(); ++i) {
      if (events_[i].kind != DiskEvent::kWrite &&
          events_[i].file == "proxbundle.db")
        checkpoints.push_back(i);
    }
    EXPECT_GT(checkpoints.size(), 3);
    const char* given = std::getenv("PROXBUNDLE_POWER_LOSSES");
    const int points = given == nullptr ? 200 : std::stoi(given);
    int losses = 0;
    for (int seed = 0; seed < points && !HasFailure(); ++seed) {
      SCOPED_TRACE(seed);
      std::mt19937 random(seed);
      // A third fall in or just after a checkpoint.
      const size_t point =
          seed % 3 != 0
              ? random() % events_.size()
              : std::max<size_t>(
                    checkpoints[random() % checkpoints.size()] + random() % 100,
                    50) -
                    50;
      losses += LostAt(std::min(point, events_.size()), random) > 0;
    }
    std::cout << points << " power losses among " << events_.size()
              << " events; " << losses << " undid something acknowledged\n";
    return losses;
  }

 private:
  DiskImage start_;
  std::vector<DiskEvent> events_;
  std::vector<Acknowledged> acknowledged_;
  std::map<std::string, size_t> deletion_began_;
};

TEST_F(PowerLossTest, WithSyncOnCommitNothingAcknowledgedIsLost) {
  options_.sync_on_commit = true;
  EXPECT_EQ(CutThePower(), 0);
}

// The losses show that the test can see one.
TEST_F(PowerLossTest, WithoutItTheStoreOpensSound) {
  EXPECT_GT(CutThePower(), 0);
}

}  // namespace proxbundle::server
