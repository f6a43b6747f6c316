#include "server/store/schema.h"

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(Schema, MigratesFromTheStoredVersionAllOrNothing) {
  const TempFolder folder;
  const auto database = Must(Database::Open(folder / "db"));
  std::vector<const char*> steps = {
      "CREATE TABLE t (a); INSERT INTO t VALUES (7)"};
  Must(Migrate(*database, steps));

  steps.push_back("ALTER TABLE t ADD COLUMN b DEFAULT 1");
  steps.push_back("not SQL");
  EXPECT_FALSE(Migrate(*database, steps).ok());
  EXPECT_EQ(Must(database->Integer("PRAGMA user_version")), 1);

  steps.pop_back();
  Must(Migrate(*database, steps));
  Must(Migrate(*database, steps));
  EXPECT_EQ(Must(database->Integer("SELECT sum(a + b) FROM t")), 8);
  EXPECT_EQ(Must(database->Integer("PRAGMA user_version")), 2);
}

}  // namespace proxbundle::server
