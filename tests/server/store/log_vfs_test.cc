#include "server/store/database.h"
#include "server/store/schema.h"
#include "tests/server/support.h"

namespace proxbundle::server {

// With a tiny cache SQLite spills pages to the log early, overwrites them there
// and mends the checksums at the commit, so the log sees every kind of write.
TEST(LogVfs, EveryCommitIsWholeInTheFilesWhenItReturns) {
  const TempFolder folder;
  const auto database = Must(Database::Open(folder / "db"));
  Must(Migrate(*database, {"CREATE TABLE t (k INTEGER PRIMARY KEY, n, data)"}));
  Must(database->Run("PRAGMA cache_size = 4"));
  int64_t expected = 0;
  for (int64_t step = 1; step <= 24; ++step) {
    const bool commits = step % 3 != 0;
    const absl::Status status = database->Transact([&] {
      Must(database->Run(
          "INSERT INTO t VALUES (?1, 0, randomblob(?1 * ?1 * 500))", {step}));
      for (int pass = 0; pass < step % 4; ++pass) {
        Must(database->Run("UPDATE t SET data = randomblob(length(data))"));
      }
      Must(database->Run("UPDATE t SET n = k WHERE k = ?", {step}));
      return commits ? absl::OkStatus() : absl::AbortedError("");
    });
    ASSERT_EQ(status.ok(), commits);
    if (commits) expected += step;

    // What a kill at this moment would leave.
    const TempFolder copy;
    std::filesystem::copy(folder.path(), copy.path());
    const auto recovered = Must(Database::Open(copy / "db"));
    EXPECT_EQ(Must(recovered->Integer("SELECT sum(n) FROM t")), expected);
    EXPECT_EQ(Must(recovered->Integer(
                  "SELECT integrity_check = 'ok' FROM pragma_integrity_check")),
              1);
  }
}

}  // namespace proxbundle::server
