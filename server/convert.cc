#include "server/convert.h"

#include <optional>

#include "server/util/status.h"

namespace proxbundle::server {
namespace {

static_assert(static_cast<int>(core::Step::kSerious) == v1::STEP_SERIOUS);
static_assert(static_cast<int>(core::Status::kCancelled) ==
              v1::STATUS_CANCELLED);

template <typename T>
std::optional<T> ValueIf(bool present, T value) {
  return present ? std::optional<T>(value) : std::nullopt;
}

core::SparseMatrix MatrixFromProto(const v1::SparseMatrix& matrix) {
  return {.row_starts = ToVector<int32_t>(matrix.row_starts()),
          .columns = ToVector<int32_t>(matrix.columns()),
          .values = ToVector<double>(matrix.values())};
}

void FillMatrix(const core::SparseMatrix& matrix, v1::SparseMatrix* proto) {
  Fill(matrix.row_starts, proto->mutable_row_starts());
  Fill(matrix.columns, proto->mutable_columns());
  Fill(matrix.values, proto->mutable_values());
}

std::vector<core::Cut> CutsFromProto(
    const google::protobuf::RepeatedPtrField<v1::Cut>& protos) {
  std::vector<core::Cut> cuts;
  cuts.reserve(protos.size());
  for (const v1::Cut& proto : protos) {
    cuts.push_back({proto.value(), FromProto(proto.subgradient())});
    if (proto.has_primal()) cuts.back().primal = FromProto(proto.primal());
  }
  return cuts;
}

void FillCertificate(const core::Certificate& certificate,
                     v1::Certificate* proto) {
  Fill(certificate.subgradient, proto->mutable_subgradient());
  proto->set_subgradient_norm(certificate.subgradient_norm);
  proto->set_error(certificate.error);
  if (certificate.optimum_bound) {
    proto->set_optimum_bound(*certificate.optimum_bound);
  }
}

}  // namespace

core::Vector FromProto(const v1::Vector& vector) {
  return {.values = ToVector<double>(vector.values()),
          .indices = ToVector<int32_t>(vector.indices()),
          .sparse = vector.sparse() || !vector.indices().empty()};
}

core::Answer FromProto(const v1::Answer& answer) {
  return {
      .component = answer.component(),
      .cuts = CutsFromProto(answer.cuts()),
      .value_bound = ValueIf(answer.has_value_bound(), answer.value_bound()),
      .value_unknown = answer.value_unknown(),
      .feasibility_cuts = CutsFromProto(answer.feasibility_cuts())};
}

core::Limits FromProto(const v1::Limits& limits) {
  return {.tolerance = limits.has_tolerance() ? limits.tolerance()
                                              : core::Limits().tolerance,
          .max_rounds = ValueIf(limits.has_max_rounds(), limits.max_rounds()),
          .time_limit_seconds = ValueIf(limits.has_time_limit_seconds(),
                                        limits.time_limit_seconds()),
          .cutoff = ValueIf(limits.has_cutoff(), limits.cutoff())};
}

core::NewVariables FromProto(const v1::NewVariables& variables) {
  core::NewVariables result{.count = variables.count(),
                            .lower = ToVector<double>(variables.lower()),
                            .upper = ToVector<double>(variables.upper()),
                            .linear = ToVector<double>(variables.linear())};
  for (const auto& dependence : variables.dependences()) {
    result.dependences.push_back(
        {dependence.component(), MatrixFromProto(dependence.from_primal())});
  }
  return result;
}

absl::StatusOr<core::Problem> FromProto(const v1::Problem& problem) {
  if (!v1::Sense_IsValid(problem.sense())) {
    return Invalid("sense is ", problem.sense(), ", which is no Sense");
  }
  const v1::LinearConstraints& constraints = problem.constraints();
  core::Problem result{.dimension = problem.dimension(),
                       .sense = problem.sense() == v1::SENSE_MAXIMIZE
                                    ? core::Sense::kMaximize
                                    : core::Sense::kMinimize,
                       .start = ToVector<double>(problem.start()),
                       .lower = ToVector<double>(problem.lower()),
                       .upper = ToVector<double>(problem.upper()),
                       .constant = problem.constant(),
                       .linear = ToVector<double>(problem.linear()),
                       .quadratic = MatrixFromProto(problem.quadratic()),
                       .constraints = {MatrixFromProto(constraints.matrix()),
                                       ToVector<double>(constraints.lower()),
                                       ToVector<double>(constraints.upper())}};
  result.components.reserve(problem.components_size());
  for (const v1::Component& component : problem.components()) {
    result.components.push_back(
        {ToVector<int32_t>(component.coordinates()), component.smooth(),
         ValueIf(component.has_smoothness(), component.smoothness())});
  }
  return result;
}

absl::StatusOr<core::Options> FromProto(const v1::Options& options) {
  core::Options result{
      .rho = ValueIf(options.has_rho(), options.rho()),
      .rho_decay = ValueIf(options.has_rho_decay(), options.rho_decay()),
      .min_rho = ValueIf(options.has_min_rho(), options.min_rho()),
      .beta = ValueIf(options.has_beta(), options.beta()),
      .error_budget =
          ValueIf(options.has_error_budget(), options.error_budget()),
      .max_cuts = ValueIf(options.has_max_cuts(), options.max_cuts()),
      .max_bundle_bytes =
          ValueIf(options.has_max_bundle_bytes(), options.max_bundle_bytes())};
  switch (options.method()) {
    case v1::METHOD_UNSPECIFIED:
    case v1::METHOD_AUTO:
      return result;
    case v1::METHOD_CLASSIC:
      result.method = core::Method::kClassic;
      return result;
    case v1::METHOD_ACCELERATED_SMOOTH:
      result.method = core::Method::kAcceleratedSmooth;
      return result;
    case v1::METHOD_ACCELERATED_POLYHEDRAL:
      result.method = core::Method::kAcceleratedPolyhedral;
      return result;
    default:
      return Invalid("method is ", options.method(), ", which is no Method");
  }
}

void FillVector(const core::Vector& vector, v1::Vector* proto) {
  Fill(vector.values, proto->mutable_values());
  Fill(vector.indices, proto->mutable_indices());
  proto->set_sparse(vector.sparse);
}

v1::Problem ToProto(const core::Problem& problem) {
  v1::Problem proto;
  proto.set_dimension(problem.dimension);
  proto.set_sense(problem.sense == core::Sense::kMaximize ? v1::SENSE_MAXIMIZE
                                                          : v1::SENSE_MINIMIZE);
  for (const core::Component& component : problem.components) {
    v1::Component* added = proto.add_components();
    Fill(component.coordinates, added->mutable_coordinates());
    added->set_smooth(component.smooth);
    if (component.smoothness) added->set_smoothness(*component.smoothness);
  }
  Fill(problem.start, proto.mutable_start());
  Fill(problem.lower, proto.mutable_lower());
  Fill(problem.upper, proto.mutable_upper());
  proto.set_constant(problem.constant);
  Fill(problem.linear, proto.mutable_linear());
  if (!problem.quadratic.row_starts.empty()) {
    FillMatrix(problem.quadratic, proto.mutable_quadratic());
  }
  if (!problem.constraints.matrix.row_starts.empty()) {
    v1::LinearConstraints* constraints = proto.mutable_constraints();
    FillMatrix(problem.constraints.matrix, constraints->mutable_matrix());
    Fill(problem.constraints.lower, constraints->mutable_lower());
    Fill(problem.constraints.upper, constraints->mutable_upper());
  }
  return proto;
}

v1::RoundReport ToProto(const core::RoundReport& report) {
  v1::RoundReport proto;
  proto.set_round(report.round);
  proto.set_step(ToProto(report.step));
  proto.set_test_left(report.test_left);
  proto.set_test_right(report.test_right);
  if (report.value) proto.set_value(*report.value);
  if (report.best_value) proto.set_best_value(*report.best_value);
  if (report.model_value) proto.set_model_value(*report.model_value);
  proto.set_rho(report.rho);
  if (report.certificate) {
    FillCertificate(*report.certificate, proto.mutable_certificate());
  }
  proto.set_bundle_size(report.bundle_size);
  return proto;
}

v1::Result ToProto(const core::Result& result) {
  v1::Result proto;
  proto.set_status(ToProto(result.status));
  proto.set_message(result.message);
  proto.set_rounds(result.rounds);
  proto.set_serious_steps(result.serious_steps);
  Fill(result.point, proto.mutable_point());
  if (result.value) proto.set_value(*result.value);
  if (result.certificate) {
    FillCertificate(*result.certificate, proto.mutable_certificate());
  }
  for (const core::PrimalSolution& solution : result.primal_solutions) {
    v1::PrimalSolution* added = proto.add_primal_solutions();
    added->set_component(solution.component);
    if (solution.combined) {
      FillVector(*solution.combined, added->mutable_combined());
    }
    for (const core::Column& column : solution.columns) {
      v1::Column* copy = added->add_columns();
      copy->set_weight(column.weight);
      FillVector(column.primal, copy->mutable_primal());
      copy->set_ray(column.ray);
      copy->set_aggregate(column.aggregate);
    }
  }
  return proto;
}

}  // namespace proxbundle::server
