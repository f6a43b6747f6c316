#include "tests/server/store/fixture.h"

#include "tests/server/harness.h"

namespace proxbundle::server {

using FixtureTest = ServiceTest;

TEST_F(FixtureTest, WhatEveryReleaseStoredOpensWholeAndGoesOn) {
  int releases = 0;
  for (const auto& release :
       std::filesystem::directory_iterator(PROXBUNDLE_FIXTURE_DIR)) {
    SCOPED_TRACE(release.path());
    options_.data_dir = folder_ / std::to_string(++releases);
    std::filesystem::copy(release, options_.data_dir);
    Restart();
    // The first release stored no ages, so they count from the upgrade.
    const v1::ListSessionsResponse listed = Must(ListSessions(call(), {}));
    for (const v1::Session& session : listed.sessions()) {
      EXPECT_GT(session.stored_bytes(), 0);
      EXPECT_GE(session.change_time().seconds(),
                session.create_time().seconds() +
                    (release.path().filename() == "0.1.0" ? 1 : 0));
    }
    Must(Import(Slurp(release.path() / "auto.session"), "imported"));
    EXPECT_EQ(Must(Get("imported")).labels().at("model"), "median");
    problem_ = kFixtureSessions[0].problem();
    ExpectToConverge("imported");

    for (const FixtureSession& fixture : kFixtureSessions) {
      const auto& [id, settings, rounds, smooth] = fixture;
      problem_ = fixture.problem();
      SCOPED_TRACE(id);
      EXPECT_TRUE(call().registry.Find({"owner"}, id).ok());
      const v1::Query query = AskFor(id).query();
      EXPECT_EQ(query.round(), rounds + 1);
      EXPECT_THAT(query.components(), ElementsAre(2));
      const auto reports = Watch("past_only: true include_points: true", id);
      double best = INFINITY;
      for (int round = 0; round < rounds; ++round) {
        best = std::min(best, problem_.Value(reports.at(round).iterate()));
      }
      EXPECT_NEAR(ResultOf(id).value(), best, 1e-9);
      ExpectToConverge(id);
    }
  }
  EXPECT_GT(releases, 0);
}

}  // namespace proxbundle::server
