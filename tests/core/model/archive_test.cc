#include "core/model/archive.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

struct Saved {
  void Persist(Archive& archive) {
    archive.Field("old", old_field, 2, edition);
    if (archive.version() >= 2) archive.Field("new", new_field);
  }

  VectorXd old_field = VectorXd::Ones(2);
  int64_t edition = 0;
  double new_field = 7.0;
};

absl::Status Read(const Facts& fields, Saved& saved) {
  Archive archive = Archive::Reading(fields);
  saved.Persist(archive);
  return archive.status();
}

TEST(ArchiveVersions, ANewFieldHasItsDefaultInAnOlderStateAlone) {
  Saved saved;
  EXPECT_TRUE(Read({{"old", {3.0, 4.0}}}, saved).ok());
  EXPECT_EQ(saved.old_field[1], 4.0);
  EXPECT_EQ(saved.new_field, 7.0);
  EXPECT_TRUE(
      absl::IsDataLoss(Read({{"old", {3.0, 4.0}}, {"version", {2.0}}}, saved)));
  EXPECT_THAT(std::string(Read({{"version", {99.0}}}, saved).message()),
              testing::HasSubstr("later release"));
}

TEST(ArchiveVersions, WritesOnlyWhatChanged) {
  Saved saved;
  FieldMarks marks;
  const auto changes = [&] {
    Facts fields;
    Archive archive = Archive::Writing(fields, &marks);
    saved.Persist(archive);
    return fields;
  };
  EXPECT_EQ(changes().size(), 3);
  EXPECT_TRUE(changes().empty());
  saved.new_field = 8.0;
  EXPECT_EQ(changes(), (Facts{{"new", {8.0}}}));
  ++saved.edition;
  EXPECT_EQ(changes(), (Facts{{"old", {1.0, 1.0}}}));
}

TEST(ArchiveVersions, WritesEachItemOfAQueueOnceAndReadsThemInOrder) {
  FieldMarks marks;
  Facts stored;
  // Item i has the value i, and the queue holds three.
  const auto visits = [&](int count, int64_t added) {
    std::vector<double> visited;
    Archive archive = Archive::Writing(stored, &marks);
    archive.Field("queue", count);  // A field may have the queue's name.
    archive.Items(
        "queue", {count, added, 3}, [&](int i, const std::string& slot) {
          archive.Field(slot, visited.emplace_back(added - count + i));
        });
    return visited;
  };
  EXPECT_THAT(visits(2, 2), testing::ElementsAre(0, 1));
  EXPECT_THAT(visits(2, 2), testing::IsEmpty());
  EXPECT_THAT(visits(3, 7), testing::ElementsAre(4, 5, 6));
  EXPECT_THAT(visits(3, 8), testing::ElementsAre(7));

  std::vector<double> read(3);
  Archive archive = Archive::Reading(stored);
  archive.Items("queue", {3, 8, 3}, [&](int i, const std::string& slot) {
    archive.Field(slot, read[i]);
  });
  EXPECT_THAT(read, testing::ElementsAre(5, 6, 7));
}

}  // namespace
}  // namespace proxbundle::core
