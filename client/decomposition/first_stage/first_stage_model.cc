#include "client/decomposition/first_stage/first_stage_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "OsiClpSolverInterface.hpp"
#include "absl/strings/str_cat.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/subsolvers/linear_program.h"

namespace proxbundle::lagrangian {
namespace {

// Clp cannot solve second stages much further out. The coordinator then tests
// the direction itself.
constexpr double kRunawayFirstStage = 1e12;
// A cut that is this near to its value is sent as exact.
constexpr double kExactGap = 1e-9;

}  // namespace

FirstStageModel::FirstStageModel(TwoStageProgram program)
    : program_(std::move(program)),
      groups_(program_),
      fingerprint_(program_.Fingerprint()),
      crossed_(FindCrossedBounds(program_.first)) {}

std::string FirstStageModel::Description() const {
  const Model& first = program_.first;
  const size_t count = program_.scenarios.size();
  return absl::StrCat(
      maximizes() ? "maximise" : "minimise", ", a first stage of ",
      Counted(first.rows.size(), "row"), " and ",
      Counted(first.columns.size(), "column"), ", ",
      Counted(count, program_.names_have_suffix ? "scenario" : "block"),
      groups_.size() < count ? " in " + Counted(groups_.size(), "group") : "");
}

v1::Problem FirstStageModel::DualProblem() const {
  const Model& first = program_.first;
  v1::Problem problem;
  problem.set_sense(maximizes() ? v1::SENSE_MAXIMIZE : v1::SENSE_MINIMIZE);
  problem.set_constant(first.constant);
  // Crossed bounds would be refused as bad input. Evaluate reports them.
  for (const Column& column : first.columns) {
    problem.add_linear(column.cost);
    problem.add_lower(column.lower);
    problem.add_upper(std::max(column.lower, column.upper));
  }
  // A session needs a variable.
  if (first.columns.empty()) {
    problem.add_lower(0);
    problem.add_upper(0);
  }
  problem.set_dimension(problem.lower_size());
  for (const Row& row : first.rows) {
    v1::LinearConstraints& constraints = *problem.mutable_constraints();
    v1::SparseMatrix& matrix = *constraints.mutable_matrix();
    if (matrix.row_starts().empty()) matrix.add_row_starts(0);
    for (const Term& term : row.terms) {
      matrix.add_columns(term.column);
      matrix.add_values(term.value);
    }
    matrix.add_row_starts(matrix.values_size());
    constraints.add_lower(row.lower);
    constraints.add_upper(std::max(row.lower, row.upper));
  }
  for (int k = 0; k < groups_.size(); ++k) {
    const std::vector<int>& own = groups_.coordinates(k);
    v1::Component& component = *problem.add_components();
    if (own.size() == first.columns.size()) continue;
    component.mutable_coordinates()->Add(own.begin(), own.end());
  }
  return problem;
}

std::vector<double> FirstStageModel::Start(const Deadline& deadline) const {
  if (!crossed_.empty()) return {};
  // A start needs no proof, so Clp gets one try.
  const std::unique_ptr<OsiClpSolverInterface> lp =
      LoadIntoClp(MeanValueModel(program_));
  ClpSimplex& simplex = *lp->getModelPtr();
  simplex.setMaximumIterations(
      std::min(1e9, 1e4 + 10.0 * (lp->getNumRows() + lp->getNumCols())));
  simplex.setMaximumWallSeconds(std::clamp(deadline.Remaining(), 0.0, 1e9));
  simplex.dual();
  const std::span<const double> start(simplex.primalColumnSolution(),
                                      program_.first.columns.size());
  if (!simplex.isProvenOptimal() || MayRestOnArtificialBound(simplex))
    return {};
  return {start.begin(), start.end()};
}

absl::StatusOr<client::Answer> FirstStageModel::Evaluate(
    const client::Query& query) const {
  const size_t size = query.component < groups_.size()
                          ? groups_.coordinates(query.component).size()
                          : 0;
  if (query.component >= groups_.size() ||
      query.point.size() != std::max<size_t>(size, 1)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the session's component ", query.component,
                     " does not belong to this model"));
  }
  if (!crossed_.empty()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the bounds of ", crossed_, " cross, so the model is infeasible"));
  }
  const std::span<const double> point = query.point.first(size);
  if (LargestMagnitude(point) > kRunawayFirstStage) {
    return absl::AbortedError(
        "the first stage has grown past 1e12, so the model may be unbounded");
  }
  const GroupResult result =
      groups_.Evaluate(query.component, point, Deadline(kNoBound, query.stop));
  if (query.stop.stop_requested()) return absl::CancelledError("stopped");
  absl::StatusOr<client::Answer> answer = AnswerOf(result, point);
  if (answer.ok() && !answer->cuts.empty() && query.component == 0 &&
      Violation(program_.first, point) > kFeasibilityTolerance) {
    answer->value_bound.reset();
    answer->value_unknown = true;
  }
  return answer;
}

v1::Status FirstStageModel::StopFor(const absl::Status& failure) const {
  if (absl::IsOutOfRange(failure)) return v1::STATUS_UNBOUNDED;
  if (absl::IsAborted(failure)) return v1::STATUS_NUMERICAL_ERROR;
  return DualModel::StopFor(failure);
}

client::Cut FirstStageModel::CutOf(const Plane& plane, double value,
                                   double sign) const {
  std::vector<double> slope = plane.slope;
  for (double& entry : slope) entry *= sign;
  if (slope.empty()) slope.push_back(0);
  std::vector<double> proven = {plane.intercept};
  proven.insert(proven.end(), plane.slope.begin(), plane.slope.end());
  return {sign * value, client::Vector::Dense(std::move(slope)),
          client::Vector::Dense(std::move(proven))};
}

absl::StatusOr<client::Answer> FirstStageModel::AnswerOf(
    const GroupResult& result, std::span<const double> point) const {
  using Status = RecourseResult::Status;
  const std::string subject =
      absl::StrCat(program_.names_have_suffix ? "scenario " : "block ",
                   program_.scenarios[result.scenario].name);
  if (result.status == Status::kUnbounded) {
    return absl::OutOfRangeError(absl::StrCat(
        subject, " is unbounded, so the model is unbounded if it is feasible"));
  }
  if (result.status == Status::kFailed) {
    return absl::AbortedError(
        absl::StrCat("nothing could be proven of ", subject));
  }
  client::Answer answer;
  for (const Plane& cut : result.feasibility_cuts) {
    if (LargestMagnitude(cut.slope) == 0) {
      return absl::FailedPreconditionError(
          "a second stage has no solution for any first stage, so the model is "
          "infeasible");
    }
    answer.feasibility_cuts.push_back(CutOf(cut, cut.At(point), 1));
  }
  if (result.status == Status::kInfeasible) return answer;
  const double lower = result.cut.At(point);
  const bool exact = result.value - lower <= kExactGap * std::abs(result.value);
  answer.cuts.push_back(
      CutOf(result.cut, exact ? result.value : lower, program_.sign()));
  if (!exact) answer.value_bound = program_.sign() * result.value;
  return answer;
}

CutModel FirstStageModel::CutsOf(const v1::Result& result) const {
  CutModel cuts(groups_);
  for (const v1::PrimalSolution& solution : result.primal_solutions()) {
    const int k = solution.component();
    if (k >= groups_.size()) continue;
    for (const v1::Column& column : solution.columns()) {
      const std::vector<double> proven =
          Densify(column.primal(), groups_.coordinates(k).size() + 1);
      Plane plane{proven[0], {proven.begin() + 1, proven.end()}};
      if (column.ray()) {
        cuts.AddFeasibilityCut(k, std::move(plane), column.weight());
      } else {
        cuts.AddOptimalityCut(k, std::move(plane), column.weight());
      }
    }
  }
  return cuts;
}

}  // namespace proxbundle::lagrangian
