#include "client/decomposition/first_stage/recourse_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "OsiClpSolverInterface.hpp"
#include "client/decomposition/subsolvers/clp_support.h"
#include "client/decomposition/subsolvers/linear_program.h"

namespace proxbundle::lagrangian {
namespace {

// The share of a value by which its cut may fall short, for a warm solve to
// stand.
constexpr double kWarmGap = 1e-9;
// A cut from Clp's own ray must exclude the point by this share of its terms.
constexpr double kClearViolation = 1e-6;

// Of ClpModel::specialOptions. After a first solve has checked the matrix, Clp
// need not do so again, nor factorise after a few steps, nor confirm an
// optimum, since its results are checked here.
constexpr int kSkipChecks = 128 | 2048 | 4096;
constexpr int kAlwaysGiveRay = 32 | 2097152;

bool ChangesMatrix(const SecondStage& scenario) {
  return std::ranges::any_of(scenario.changes, [](const Change& change) {
    return change.row >= 0 && change.column >= 0;
  });
}

bool ChangesCosts(const SecondStage& scenario) {
  return std::ranges::count(scenario.changes, Change::kObjective,
                            &Change::row) > 0;
}

void Undo(const Model& core, std::span<const Change> changes, Model& model) {
  for (const auto& [row, column, value] : changes) {
    if (row < 0) {
      model.columns[column] = core.columns[column];
    } else if (column < 0) {
      model.rows[row].lower = core.rows[row].lower;
      model.rows[row].upper = core.rows[row].upper;
    } else {
      model.rows[row].terms = core.rows[row].terms;
    }
  }
}

}  // namespace

RecourseSolver::RecourseSolver(const TwoStageProgram& program)
    : program_(program) {}

RecourseSolver::~RecourseSolver() = default;

RecourseResult RecourseSolver::Solve(int scenario, Question question,
                                     std::span<const double> linked,
                                     Basis& basis, const Deadline& deadline) {
  // A scenario that cannot happen must still have a solution.
  Load(scenario, question == Question::kFeasibility ||
                     program_.scenarios[scenario].weight == 0);
  RecourseResult result;
  if (question == Question::kRecession) {
    result = SolveRecession(model_, costs_, linked, deadline);
  } else if (!FindCrossedBounds(model_).empty()) {
    result = {RecourseResult::Status::kInfeasible,
              {1, std::vector<double>(linked.size())}};
  } else if (auto warm = SolveWarm(linked, basis, deadline)) {
    result = *std::move(warm);
  } else {
    const std::unique_ptr<CoinWarmStartBasis> last(lp_->getBasis(basis.data()));
    result =
        SolveRecourseCarefully(model_, costs_, linked, last.get(), deadline);
  }
  if (result.status == RecourseResult::Status::kSolved) {
    result.value /= cost_scale_;
    result.cut.intercept /= cost_scale_;
    for (double& slope : result.cut.slope) slope /= cost_scale_;
  }
  return result;
}

void RecourseSolver::Load(int scenario, bool costless) {
  const SecondStage& next = program_.scenarios[scenario];
  const SecondStage* last = std::exchange(loaded_, &next);
  const CoreModel& core = program_.RecourseOf(scenario).core;
  const bool same_core = last != nullptr && last->recourse == next.recourse;
  if (same_core) {
    Undo(core.model, last->changes, model_);
  } else {
    model_ = core.model;
  }
  core.Apply(next.changes, model_);
  const bool same_matrix =
      same_core && !ChangesMatrix(*last) && !ChangesMatrix(next);
  if (same_matrix) {
    CopyToClp(last->changes);
    CopyToClp(next.changes);
  } else {
    lp_ = LoadIntoClp(model_);
    ClpSimplex& simplex = *lp_->getModelPtr();
    simplex.setPrimalTolerance(1e-8);
    simplex.setDualTolerance(1e-8);
    simplex.setSpecialOptions(simplex.specialOptions() | kAlwaysGiveRay);
  }
  if (std::exchange(costless_, costless) == costless && same_matrix &&
      !ChangesCosts(*last) && !ChangesCosts(next)) {
    return;
  }
  costs_ = CostsToMinimize(model_);
  cost_scale_ = CostScale(LargestMagnitude(costs_));
  for (int j = 0; j < costs_.size(); ++j) {
    costs_[j] *= costless ? 0 : cost_scale_;
    lp_->getModelPtr()->setObjectiveCoefficient(j, costs_[j]);
  }
}

void RecourseSolver::CopyToClp(std::span<const Change> changes) {
  ClpSimplex& simplex = *lp_->getModelPtr();
  for (const auto& [row, column, value] : changes) {
    if (row >= 0) {
      simplex.setRowBounds(row, model_.rows[row].lower, model_.rows[row].upper);
    } else if (row != Change::kObjective) {
      simplex.setColumnBounds(column, model_.columns[column].lower,
                              model_.columns[column].upper);
    }
  }
}

std::optional<RecourseResult> RecourseSolver::SolveWarm(
    std::span<const double> linked, Basis& basis, const Deadline& deadline) {
  ClpSimplex& simplex = *lp_->getModelPtr();
  for (int j = 0; j < linked.size(); ++j) {
    simplex.setColumnBounds(j, linked[j], linked[j]);
  }
  const size_t size = model_.columns.size() + model_.rows.size();
  if (basis.size() == size) {
    simplex.copyinStatus(basis.data());
  } else {
    simplex.allSlackBasis(/*resetSolution=*/true);
  }
  // The result must not depend on what this solver was given before.
  simplex.setRandomSeed(1);
  simplex.setMaximumIterations(std::min(1e9, 1e4 + 100.0 * size));
  const InterruptClp interrupt(deadline);
  simplex.passInEventHandler(&interrupt);
  // Clp keeps its work arrays and its scaled matrix, and renews all the rest.
  constexpr int kKeepAndReuseArrays = 1 | 4;
  simplex.setWhatsChanged(simplex.whatsChanged() &
                          (ROW_COLUMN_COUNTS_SAME | MATRIX_SAME |
                           MATRIX_JUST_ROWS_ADDED | MATRIX_JUST_COLUMNS_ADDED));
  simplex.dual(0, kKeepAndReuseArrays);
  simplex.setSpecialOptions(simplex.specialOptions() | kSkipChecks);
  std::optional<RecourseResult> result = simplex.isProvenPrimalInfeasible()
                                             ? ProveInfeasibility(linked)
                                             : ProveOptimum(linked);
  basis.assign(simplex.statusArray(), simplex.statusArray() + size);
  // The higher bits are notes of one solve.
  for (unsigned char& status : basis) status &= 7;
  return result;
}

std::optional<RecourseResult> RecourseSolver::ProveOptimum(
    std::span<const double> linked) const {
  const ClpSimplex& simplex = *lp_->getModelPtr();
  if (!simplex.isProvenOptimal() || MayRestOnArtificialBound(simplex))
    return std::nullopt;
  std::vector<double> point(linked.begin(), linked.end());
  point.reserve(costs_.size());
  for (int j = linked.size(); j < costs_.size(); ++j) {
    const Column& column = model_.columns[j];
    const double value = simplex.primalColumnSolution()[j];
    point.push_back(std::clamp(value, column.lower, column.upper) + 0.0);
  }
  if (RowViolation(model_, point) > kRecourseViolation) return std::nullopt;
  std::optional<Plane> cut =
      CutFromDuals(model_, linked.size(), costs_,
                   {simplex.dualRowSolution(), model_.rows.size()});
  const double value = Dot(costs_, point);
  if (!cut || std::abs(value - cut->At(linked)) >
                  NegligibleGap(costs_, point) + kWarmGap * std::abs(value)) {
    return std::nullopt;
  }
  return RecourseResult{RecourseResult::Status::kSolved, *std::move(cut),
                        std::move(point), value};
}

std::optional<RecourseResult> RecourseSolver::ProveInfeasibility(
    std::span<const double> linked) const {
  const std::unique_ptr<double[]> ray(lp_->getModelPtr()->infeasibilityRay());
  if (ray == nullptr) return std::nullopt;
  std::vector<double> duals(ray.get(), ray.get() + model_.rows.size());
  // Clp does not keep to one sign.
  for (int attempt = 0; attempt < 2; ++attempt) {
    for (double& dual : duals) dual = -dual;
    std::optional<Plane> cut =
        FeasibilityCutFromDuals(model_, linked.size(), duals);
    if (cut &&
        cut->At(linked) > kClearViolation * (1 + std::abs(cut->intercept))) {
      return RecourseResult{RecourseResult::Status::kInfeasible,
                            *std::move(cut)};
    }
  }
  return std::nullopt;
}

}  // namespace proxbundle::lagrangian
