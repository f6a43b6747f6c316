// The seam between the commands and the file formats.

#ifndef PROXBUNDLE_CLIENT_CLI_MODEL_H_
#define PROXBUNDLE_CLIENT_CLI_MODEL_H_

#include <cstdint>
#include <optional>
#include <stop_token>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/client/client.h"

namespace proxbundle::cli {

// What `solve` and `worker` were told of the model. model_flags.cc fills it.
struct ModelOptions {
  std::string path;
  // "gap", "setcover", "mps", "lp" or "smps". LoadModel settles an empty one
  // before a format's reader sees it.
  std::string format;
  // The .dec or .block file of an MPS or LP model.
  std::string blocks;
  // For MPS, LP and SMPS models: where one solve of a block stops early, how
  // long the last search for a solution may take, and the files to write.
  std::optional<double> block_seconds;
  std::optional<double> block_gap;
  std::optional<double> heuristic_seconds;
  std::string solution;
  std::string multipliers;
  // The assignment problem's costs are profits.
  bool maximize = false;
  // Which instance of a multi-instance assignment file, counted from 1.
  std::optional<int> instance;
  // The layout of a set-covering file: "rows" or "columns".
  std::string layout;
  // How many oracle calls may run at once in this process.
  int workers = 1;
  // The session's time limit, in seconds.
  std::optional<double> time_limit;
  // Requested on SIGINT and SIGTERM.
  std::stop_token stop;
};

// One more line of the summary, and key of the JSON object. One with the key
// "status", "message" or "bound" replaces the session's.
struct Finding {
  std::string key;
  // std::monostate is null in JSON and is left out of the summary.
  std::variant<std::monostate, double, int64_t, std::string> value;
};

// A model file's Lagrangian dual. The session's value is the model's bound, in
// the model's own sense.
class Model {
 public:
  virtual ~Model() = default;

  // One line, such as "set covering, 200 rows, 1000 columns".
  virtual std::string Description() const = 0;
  // The same for two loads exactly if their oracles agree, however the files
  // were saved. A worker refuses a session with another fingerprint.
  virtual uint64_t Fingerprint() const = 0;
  virtual v1::Problem DualProblem() const = 0;
  // A first point that is too costly to put in DualProblem, or empty.
  virtual std::vector<double> Start() const { return {}; }
  // As client::Oracle. FAILED_PRECONDITION means that the model is infeasible.
  virtual absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) = 0;

  // `solve` calls this for each round, on a thread beside the oracle's. The
  // session does not wait for it.
  virtual void OnRound(const client::Client& /*client*/,
                       const std::string& /*session_id*/,
                       const v1::RoundReport& /*report*/) {}
  // `solve` calls this once the session has stopped or the user interrupts.
  virtual absl::StatusOr<std::vector<Finding>> Finish(
      const client::Client& /*client*/, const std::string& /*session_id*/,
      const v1::Result& /*result*/) {
    return std::vector<Finding>();
  }
};

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_MODEL_H_
