// Any bytes give a model that the oracles can index, or an error that names the
// file.

#include <cstdint>
#include <cstdlib>
#include <string>

#include "client/decomposition/formats/orlib/assignment.h"
#include "client/decomposition/formats/orlib/set_cover.h"
#include "client/decomposition/subsolvers/knapsack.h"
#include "tests/client/decomposition/formats/orlib/parse_text.h"

namespace proxbundle::orlib {
namespace {

void Require(bool condition) {
  if (!condition) std::abort();
}

template <typename Parsed>
bool Accepted(const absl::StatusOr<Parsed>& parsed) {
  Require(parsed.ok() || parsed.status().message().substr(0, 2) == "f:");
  return parsed.ok();
}

void CheckAssignments(const std::string& bytes) {
  const auto instances = ParseText(ParseAssignments, bytes);
  if (!Accepted(instances)) return;
  for (const Assignment& agents : *instances) {
    const size_t jobs = agents.at(0).costs.size();
    for (const Agent& agent : agents) {
      Require(agent.costs.size() == jobs && agent.weights.size() == jobs);
      // Beyond this the exact solver may rightly take exponential time.
      if (jobs > 16) continue;
      const std::vector<uint32_t> items =
          lagrangian::SolveKnapsack(agent.costs, agent.weights, agent.capacity)
              .value_or(std::vector<uint32_t>());
      double load = 0;
      for (const uint32_t j : items) load += agent.weights.at(j);
      Require(load <= agent.capacity * (1 + 1e-12));
    }
  }
}

void CheckCover(const absl::StatusOr<SetCover>& cover) {
  if (!Accepted(cover)) return;
  for (const CoverColumn& column : cover->columns) {
    for (const int row : column.rows) Require(row >= 0 && row < cover->rows);
  }
}

}  // namespace
}  // namespace proxbundle::orlib

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace proxbundle::orlib;  // NOLINT(google-build-using-namespace)
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  CheckAssignments(bytes);
  CheckCover(ParseText(ParseSetCoverByRows, bytes));
  CheckCover(ParseText(ParseSetCoverByColumns, bytes));
  return 0;
}
