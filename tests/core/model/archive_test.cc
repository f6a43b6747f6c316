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

}  // namespace
}  // namespace proxbundle::core
