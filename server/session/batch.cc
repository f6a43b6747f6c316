#include "server/session/batch.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "server/convert.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

absl::Status CheckComponent(int64_t component, int64_t count) {
  if (component >= 0 && component < count) return absl::OkStatus();
  return Invalid("component is ", component, "; it must be from 0 to ",
                 count - 1);
}

absl::Status SortDistinct(std::vector<int>& components, const char* field) {
  std::sort(components.begin(), components.end());
  const auto twice = std::adjacent_find(components.begin(), components.end());
  if (twice == components.end()) return absl::OkStatus();
  return Invalid(field, " names component ", *twice, " twice");
}

absl::Status AddGeneral(const v1::Answer& answer, const core::Problem& problem,
                        int max_cuts, Batch& batch) {
  RETURN_IF_ERROR(
      CheckComponent(answer.component(), problem.components.size()));
  const int cuts = answer.cuts_size() + answer.feasibility_cuts_size();
  if (cuts > max_cuts) {
    return Invalid("it has ", cuts,
                   " cuts; the server's max_cuts_per_answer is ", max_cuts);
  }
  if (answer.error().empty()) {
    batch.answers.push_back(FromProto(answer));
    return core::ValidateAnswer(problem, batch.answers.back());
  }
  if (cuts > 0 || answer.has_value_bound() || answer.value_unknown()) {
    return Invalid("error is set, which excludes cuts and values");
  }
  batch.failures.push_back({answer.component(), answer.error()});
  return absl::OkStatus();
}

int64_t LocalDimension(const core::Problem& problem, int component) {
  const std::vector<int32_t>& own = problem.components[component].coordinates;
  return own.empty() ? problem.dimension : own.size();
}

absl::Status CheckSparseRows(const v1::SparseMatrix& matrix, int rows) {
  const auto& starts = matrix.row_starts();
  if (starts.size() != rows + 1) {
    return Invalid("row_starts has ", starts.size(), " entries; ", rows,
                   " components need ", rows + 1);
  }
  if (matrix.columns_size() != matrix.values_size()) {
    return Invalid("columns has ", matrix.columns_size(),
                   " entries and values has ", matrix.values_size());
  }
  if (starts[0] != 0 || starts[rows] != matrix.values_size() ||
      !std::is_sorted(starts.begin(), starts.end())) {
    return Invalid("row_starts runs from ", starts[0], " to ", starts[rows],
                   "; it must rise from 0 to ", matrix.values_size());
  }
  return absl::OkStatus();
}

absl::Status CheckExactShape(const v1::ExactAnswers& exact,
                             const core::Problem& problem) {
  const int count = exact.components_size();
  if (exact.values_size() != count) {
    return Invalid("exact.values has ", exact.values_size(),
                   " entries and exact.components has ", count);
  }
  int64_t dense_size = 0;
  for (const uint32_t component : exact.components()) {
    RETURN_IF_ERROR(Within(CheckComponent(component, problem.components.size()),
                           "exact.components: "));
    dense_size += LocalDimension(problem, component);
  }
  if (!exact.has_sparse_subgradients()) {
    if (exact.dense_subgradients_size() == dense_size) return absl::OkStatus();
    return Invalid("exact.dense_subgradients has ",
                   exact.dense_subgradients_size(),
                   " entries; its components need ", dense_size);
  }
  if (!exact.dense_subgradients().empty()) {
    return Invalid("exact has both dense_subgradients and sparse_subgradients");
  }
  return Within(CheckSparseRows(exact.sparse_subgradients(), count),
                "exact.sparse_subgradients.");
}

absl::Status AddExact(const v1::ExactAnswers& exact,
                      const core::Problem& problem, Batch& batch) {
  RETURN_IF_ERROR(CheckExactShape(exact, problem));
  const v1::SparseMatrix& sparse = exact.sparse_subgradients();
  const double* dense = exact.dense_subgradients().data();
  for (int row = 0; row < exact.components_size(); ++row) {
    core::Answer& answer = batch.answers.emplace_back();
    answer.component = exact.components(row);
    core::Cut& cut = answer.cuts.emplace_back();
    cut.value = exact.values(row);
    if (exact.has_sparse_subgradients()) {
      const int begin = sparse.row_starts(row);
      const int end = sparse.row_starts(row + 1);
      cut.subgradient = {
          {sparse.values().data() + begin, sparse.values().data() + end},
          {sparse.columns().data() + begin, sparse.columns().data() + end},
          true};
    } else {
      const double* end = dense + LocalDimension(problem, answer.component);
      cut.subgradient.values.assign(dense, end);
      dense = end;
    }
    RETURN_IF_ERROR(core::ValidateAnswer(problem, answer));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Batch> DecodeBatch(const v1::AnswerBatch& batch,
                                  const core::Problem& problem,
                                  int max_cuts_per_answer) {
  // Before any answer is built, so that a batch cannot be larger than a round.
  std::vector<int> components = ToVector<int>(batch.exact().components());
  for (const v1::Answer& answer : batch.answers()) {
    components.push_back(answer.component());
  }
  RETURN_IF_ERROR(SortDistinct(components, "the batch"));

  Batch decoded;
  decoded.answers.reserve(
      std::min(components.size(), problem.components.size()));
  for (int i = 0; i < batch.answers_size(); ++i) {
    RETURN_IF_ERROR(Within(
        AddGeneral(batch.answers(i), problem, max_cuts_per_answer, decoded),
        "answers[", i, "]: "));
  }
  RETURN_IF_ERROR(AddExact(batch.exact(), problem, decoded));
  return decoded;
}

absl::StatusOr<std::vector<int>> DecodeComponents(
    const google::protobuf::RepeatedField<uint32_t>& components, int count) {
  for (int i = 0; i < components.size(); ++i) {
    RETURN_IF_ERROR(
        Within(CheckComponent(components[i], count), "components[", i, "]: "));
  }
  std::vector<int> sorted = ToVector<int>(components);
  RETURN_IF_ERROR(SortDistinct(sorted, "components"));
  return sorted;
}

v1::Query EncodeQuery(const core::Query& query, const std::string& token,
                      const core::Problem& problem,
                      const std::vector<int>& components) {
  v1::Query proto;
  proto.set_token(token);
  proto.set_round(query.round);
  proto.set_accuracy(query.accuracy);
  proto.set_last_step(ToProto(query.last_step));
  Fill(components, proto.mutable_components());
  bool needs_point = false;
  for (const int component : components) {
    const std::vector<int32_t>& own = problem.components[component].coordinates;
    needs_point |= own.empty();
    proto.add_local_sizes(own.size());
    for (const int32_t i : own) proto.add_local_points(query.point[i]);
  }
  if (needs_point) Fill(query.point, proto.mutable_point());
  if (proto.local_points().empty()) proto.clear_local_sizes();
  return proto;
}

}  // namespace proxbundle::server
