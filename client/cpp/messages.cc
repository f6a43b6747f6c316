#include "client/cpp/messages.h"

#include <exception>
#include <span>

namespace proxbundle::client {
namespace {

void CopyVector(const Vector& from, v1::Vector& to) {
  to.mutable_values()->Add(from.values.begin(), from.values.end());
  to.mutable_indices()->Add(from.indices.begin(), from.indices.end());
  to.set_sparse(from.sparse);
}

void CopyCut(const Cut& from, v1::Cut& to) {
  to.set_value(from.value);
  CopyVector(from.subgradient, *to.mutable_subgradient());
  if (from.primal) CopyVector(*from.primal, *to.mutable_primal());
}

v1::Answer ToMessage(int component, const Answer& answer) {
  v1::Answer message;
  message.set_component(component);
  for (const Cut& cut : answer.cuts) CopyCut(cut, *message.add_cuts());
  for (const Cut& cut : answer.feasibility_cuts) {
    CopyCut(cut, *message.add_feasibility_cuts());
  }
  if (answer.value_bound) message.set_value_bound(*answer.value_bound);
  message.set_value_unknown(answer.value_unknown);
  return message;
}

}  // namespace

absl::StatusOr<std::vector<Query>> SplitQuery(const v1::Query& query) {
  const bool has_local = !query.local_sizes().empty();
  if (has_local && query.local_sizes_size() != query.components_size()) {
    return absl::InternalError("the server's query has the wrong local_sizes");
  }
  const std::span whole(query.point().data(), query.point_size());
  std::span local(query.local_points().data(), query.local_points_size());
  std::vector<Query> queries;
  queries.reserve(query.components_size());
  for (int i = 0; i < query.components_size(); ++i) {
    const size_t size = has_local ? query.local_sizes(i) : 0;
    if (size > local.size()) {
      return absl::InternalError("the server's query has too few local_points");
    }
    queries.push_back({.component = static_cast<int>(query.components(i)),
                       .point = size > 0 ? local.first(size) : whole,
                       .accuracy = query.accuracy(),
                       .round = query.round()});
    local = local.subspan(size);
  }
  return queries;
}

absl::StatusOr<v1::Answer> CallOracle(const Oracle& oracle,
                                      const Query& query) {
  try {
    const absl::StatusOr<Answer> answer = oracle(query);
    if (!answer.ok()) return answer.status();
    return ToMessage(query.component, *answer);
  } catch (const std::exception& exception) {
    return absl::UnknownError(exception.what());
  } catch (...) {
    // Solver libraries such as Cbc and Gurobi throw classes of their own.
    return absl::UnknownError("the oracle threw an exception");
  }
}

}  // namespace proxbundle::client
