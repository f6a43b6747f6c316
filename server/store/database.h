#ifndef PROXBUNDLE_SERVER_STORE_DATABASE_H_
#define PROXBUNDLE_SERVER_STORE_DATABASE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <variant>

#include "absl/status/statusor.h"

struct sqlite3;
struct sqlite3_stmt;

namespace proxbundle::server {

// One SQLite connection, for one thread at a time.
class Database {
 public:
  struct Blob {
    std::string_view bytes;
  };
  using Parameter = std::variant<int64_t, double, std::string_view, Blob>;

  class Row {
   public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    int64_t Integer(int column) const;
    double Real(int column) const;
    // Valid until the next row.
    std::string_view Bytes(int column) const;

   private:
    sqlite3_stmt* statement_;
  };
  using RowVisitor = std::function<absl::Status(const Row&)>;

  enum class Access { kRead, kWrite, kCreate };

  static absl::StatusOr<std::unique_ptr<Database>> Open(
      const std::string& path, Access access = Access::kCreate);

  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  // Runs one statement. `sql` must be a literal: its address names the prepared
  // statement, and values from clients can only be parameters.
  absl::Status Run(const char* sql,
                   std::initializer_list<Parameter> parameters = {},
                   const RowVisitor& visit = {});
  // The first column of the statement's last row, or 0.
  absl::StatusOr<int64_t> Integer(
      const char* sql, std::initializer_list<Parameter> parameters = {});
  // How many the last INSERT, UPDATE or DELETE changed.
  int ChangedRows() const;
  // Runs several statements.
  absl::Status RunScript(const std::string& sql);

  // Commits what `body` does, or rolls it back if anything fails.
  absl::Status Transact(const std::function<absl::Status()>& body);

  // From now on SQLite leaves checkpoints to the caller, and each commit stores
  // in `pages` how many the write-ahead log holds.
  void CountLogPages(std::atomic<int>& pages);
  // The size of the write-ahead log's file.
  int64_t LogFileBytes();

  // Any thread may call this. The statement under way ends as UNAVAILABLE.
  void Interrupt();

 private:
  Database() = default;

  absl::Status ToStatus(int code) const;

  sqlite3* handle_ = nullptr;
  std::unordered_map<const char*, sqlite3_stmt*> statements_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_DATABASE_H_
