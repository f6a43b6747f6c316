#include "client/decomposition/formats/orlib/assignment.h"

#include <climits>

namespace proxbundle::orlib {
namespace {

// Vectors grow as numbers arrive, so a wrong size in the header costs nothing.
Assignment ParseInstance(NumberCursor& cursor) {
  const int agents = cursor.Whole({"the number of agents"}, 1, INT_MAX);
  const int jobs = cursor.Whole({"the number of jobs"}, 1, INT_MAX);
  Assignment instance;
  for (int i = 0; i < agents && cursor.ok(); ++i) {
    Agent& agent = instance.emplace_back();
    for (int j = 0; j < jobs && cursor.ok(); ++j) {
      agent.costs.push_back(
          cursor.Real({"the cost of job $1 for agent $0", i + 1, j + 1}));
    }
  }
  for (int i = 0; i < agents && cursor.ok(); ++i) {
    for (int j = 0; j < jobs && cursor.ok(); ++j) {
      instance[i].weights.push_back(
          cursor.Real({"the weight of job $1 for agent $0", i + 1, j + 1}, 0));
    }
  }
  for (int i = 0; i < agents && cursor.ok(); ++i) {
    instance[i].capacity = cursor.Real({"the capacity of agent $0", i + 1}, 0);
  }
  return instance;
}

absl::StatusOr<std::vector<Assignment>> ParseInstances(NumberCursor cursor,
                                                       bool counted) {
  const int count =
      counted ? cursor.Whole({"the number of instances"}, 1, INT_MAX) : 1;
  std::vector<Assignment> instances;
  for (int i = 0; i < count && cursor.ok(); ++i) {
    instances.push_back(ParseInstance(cursor));
  }
  if (absl::Status status = cursor.Finish(); !status.ok()) return status;
  return instances;
}

}  // namespace

absl::StatusOr<std::vector<Assignment>> ParseAssignments(
    const text::TextFile& file, const std::vector<Number>& numbers) {
  // A count stands alone on its line, and the sizes stand together. Where the
  // lines were broken otherwise, only one reading uses up the numbers exactly.
  const bool counted = numbers.size() > 2 &&
                       numbers[0].line != numbers[1].line &&
                       numbers[1].line == numbers[2].line;
  auto likely = ParseInstances({file, numbers}, counted);
  if (likely.ok()) return likely;
  auto other = ParseInstances({file, numbers}, !counted);
  return other.ok() ? other : likely;
}

}  // namespace proxbundle::orlib
