// Text and JSON for people and scripts.

#ifndef PROXBUNDLE_CLIENT_CLI_OUTPUT_H_
#define PROXBUNDLE_CLIENT_CLI_OUTPUT_H_

#include <cstdint>
#include <ostream>
#include <string>
#include <variant>
#include <vector>

#include "absl/strings/string_view.h"
#include "client/decomposition/coordinator/verdict.h"

namespace proxbundle::cli {

using lagrangian::StatusName;

// A line of a summary, and a key of its JSON object.
struct Finding {
  std::string key;
  // std::monostate is null in JSON and is left out of the summary.
  std::variant<std::monostate, double, int64_t, std::string> value;
};

// Valid UTF-8 in which no control character but those `kept` can drive a
// terminal. Names and messages may come from other clients.
std::string Printable(absl::string_view words, absl::string_view kept = "");

// A line each, or one JSON object on one line.
std::string FindingsAsText(const std::vector<Finding>& findings);
std::string FindingsAsJson(const std::vector<Finding>& findings);

// The table of rounds.
class IterationLog {
 public:
  explicit IterationLog(std::ostream& out) : out_(out) {}

  void Add(const v1::RoundReport& report);

 private:
  std::ostream& out_;
  int64_t lines_ = 0;
};

// The table of a search: a line for each better solution, and others ever more
// rarely.
class TreeLog {
 public:
  TreeLog(std::ostream& out, bool maximize) : out_(out), maximize_(maximize) {}

  void Add(const v1::SearchProgress& moment);

 private:
  std::ostream& out_;
  const bool maximize_;
  int64_t lines_ = 0;
  v1::SearchProgress last_;
};

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_OUTPUT_H_
