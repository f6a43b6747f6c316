#include "client/decomposition/subsolvers/linear_program.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "CoinPackedMatrix.hpp"
#include "OsiClpSolverInterface.hpp"
#include "client/decomposition/subsolvers/clp_support.h"
#include "client/decomposition/subsolvers/subsolver.h"
#include "client/decomposition/subsolvers/weak_duality.h"

namespace proxbundle::lagrangian {
namespace {

// Against costs of about 1,000, a smaller reduced cost is rounding.
constexpr double kFlatReducedCost = 1e-9;
// Clp's perturbation leaves a point up to 1e-7 outside its rows. One that is
// further out than this is worth another try.
constexpr double kPolishedViolation = 1e-10;

struct ClpMethod {
  bool primal = false;
  // Without perturbation, and with tolerances of 1e-10 in place of 1e-7.
  bool strict = false;
  bool scaled = true;
  // From where the method before it ended.
  bool goes_on = false;
};

// The dual simplex bounds free columns at 1e10 and may call that optimal, or
// call an unbounded problem infeasible. Scaling can hide a violation.
constexpr ClpMethod kClpMethods[] = {
    {},
    {.strict = true, .goes_on = true},
    {.primal = true, .strict = true},
    {.primal = true, .strict = true, .scaled = false, .goes_on = true},
    {.strict = true, .scaled = false},
    {.primal = true, .scaled = false}};

void RunClp(const ClpMethod& method, bool warm, const Deadline& deadline,
            OsiClpSolverInterface& lp) {
  ClpSimplex& simplex = *lp.getModelPtr();
  const InterruptClp interrupt(deadline);
  simplex.passInEventHandler(&interrupt);
  if (method.strict) {
    constexpr int kNoPerturbation = 100;
    simplex.setPerturbation(kNoPerturbation);
    lp.setDblParam(OsiPrimalTolerance, 1e-10);
    lp.setDblParam(OsiDualTolerance, 1e-10);
    // Without perturbation the simplex method may cycle.
    simplex.setMaximumIterations(
        std::min(1e9, 1e4 + 100.0 * (lp.getNumRows() + lp.getNumCols())));
  }
  if (!method.scaled) simplex.scaling(0);
  if (method.primal) {
    simplex.primal();
  } else if (warm || method.strict) {
    simplex.dual();
  } else {
    lp.initialSolve();
  }
  // Cbc would take an interrupted node for an infeasible one.
  const ClpEventHandler none;
  simplex.passInEventHandler(&none);
}

// Runs the methods until `settles` accepts what one has left.
template <typename Settles>
void RunClpUntil(const OsiClpSolverInterface& loaded,
                 std::span<const double> costs, const CoinWarmStart* basis,
                 const Deadline& deadline, const Settles& settles) {
  std::shared_ptr<OsiClpSolverInterface> lp;
  for (const ClpMethod& method : kClpMethods) {
    if (!method.goes_on) {
      lp = std::make_shared<OsiClpSolverInterface>(loaded);
      lp->setObjective(costs.data());
      if (basis != nullptr) lp->setWarmStart(basis);
    }
    RunClp(method, std::exchange(basis, nullptr) != nullptr, deadline, *lp);
    const bool at_artificial_bound =
        !method.primal && MayRestOnArtificialBound(*lp->getModelPtr());
    if ((!at_artificial_bound && settles(lp)) || deadline.Passed()) return;
  }
}

std::vector<double> PointOf(const Model& model, const ClpSimplex& simplex) {
  std::vector<double> point(model.columns.size());
  for (int j = 0; j < point.size(); ++j) {
    const double value = simplex.primalColumnSolution()[j];
    point[j] = std::clamp(std::abs(value) < 1e-14 ? 0 : value,
                          model.columns[j].lower, model.columns[j].upper) +
               0.0;
  }
  return point;
}

std::span<const double> DualsOf(const ClpSimplex& simplex) {
  return {simplex.dualRowSolution(), static_cast<size_t>(simplex.numberRows())};
}

// The dual simplex gives free columns this bound, in its own scale. One too
// near makes it call an LP with large numbers infeasible. Beside integers a
// large side is a big M, which is no reason to go further out.
double ArtificialBound(const Model& model) {
  double largest = 1e6;
  const auto note = [&](const auto& bounded) {
    for (const double side : {bounded.lower, bounded.upper}) {
      if (std::abs(side) < 1e12) largest = std::max(largest, std::abs(side));
    }
  };
  if (std::ranges::none_of(model.columns, &Column::integer)) {
    std::ranges::for_each(model.columns, note);
    std::ranges::for_each(model.rows, note);
  }
  return 1e4 * largest;
}

// A finite bound stops a ray, and an infinite one lets it go `length` far.
double RayBound(double bound, double length) {
  return std::isfinite(bound) ? 0 : std::copysign(length, bound);
}

Model RecessionCone(const Model& model) {
  Model cone;
  for (const Column& column : model.columns) {
    cone.columns.push_back({.lower = RayBound(column.lower, 1),
                            .upper = RayBound(column.upper, 1)});
  }
  for (Row row : model.rows) {
    row.lower = RayBound(row.lower, kNoBound);
    row.upper = RayBound(row.upper, kNoBound);
    std::erase_if(row.terms, [&](const Term& term) {
      return cone.columns[term.column].lower == cone.columns[term.column].upper;
    });
    const double unit = UnitOf(cone, row);
    for (Term& term : row.terms) term.value /= unit;
    cone.rows.push_back(std::move(row));
  }
  return cone;
}

}  // namespace

bool MayRestOnArtificialBound(const ClpSimplex& simplex) {
  return !(LargestMagnitude({simplex.primalColumnSolution(),
                             static_cast<size_t>(simplex.numberColumns())}) <
           simplex.dualBound() / 10);
}

std::unique_ptr<OsiClpSolverInterface> LoadIntoClp(const Model& model) {
  std::vector<CoinBigIndex> starts = {0};
  std::vector<int> indices;
  std::vector<double> values;
  std::vector<double> row_lower;
  std::vector<double> row_upper;
  for (const Row& row : model.rows) {
    for (const Term& term : row.terms) {
      indices.push_back(term.column);
      values.push_back(term.value);
    }
    starts.push_back(indices.size());
    row_lower.push_back(ToCoinBound(row.lower));
    row_upper.push_back(ToCoinBound(row.upper));
  }
  std::vector<double> lower;
  std::vector<double> upper;
  for (const Column& column : model.columns) {
    const Column rounded = WithIntegerBounds(column);
    lower.push_back(ToCoinBound(rounded.lower));
    upper.push_back(ToCoinBound(rounded.upper));
  }
  const CoinPackedMatrix matrix(/*colordered=*/false, lower.size(),
                                row_lower.size(), values.size(), values.data(),
                                indices.data(), starts.data(), nullptr);
  auto lp = std::make_unique<OsiClpSolverInterface>();
  lp->messageHandler()->setLogLevel(0);
  lp->getModelPtr()->setLogLevel(0);
  // Clp would otherwise take over SIGINT, through a static pointer.
  ClpSolve options;
  options.setSpecialOption(2, 1);
  options.setPresolveType(ClpSolve::presolveOff);
  options.setSolveType(ClpSolve::useDual);
  lp->setSolveOptions(options);
  lp->loadProblem(matrix, lower.data(), upper.data(),
                  CostsToMinimize(model).data(), row_lower.data(),
                  row_upper.data());
  for (int j = 0; j < model.columns.size(); ++j) {
    if (model.columns[j].integer) lp->setInteger(j);
  }
  lp->getModelPtr()->setDualBound(ArtificialBound(model));
  return lp;
}

LinearProgram::LinearProgram(Model model)
    : model_(std::move(model)), loaded_(LoadIntoClp(model_)) {}

LinearProgram::~LinearProgram() = default;

LpResult LinearProgram::Minimize(std::span<const double> costs,
                                 const Deadline& deadline,
                                 const CoinWarmStart* basis,
                                 double flat) const {
  LpResult result;
  bool sought_farkas_proof = false;
  const auto settles = [&](const std::shared_ptr<OsiClpSolverInterface>& lp) {
    const ClpSimplex& simplex = *lp->getModelPtr();
    if (simplex.isProvenPrimalInfeasible() && result.point.empty() &&
        !std::exchange(sought_farkas_proof, true) &&
        IsProvenInfeasible(deadline)) {
      result.bound = kNoBound;
      return true;
    }
    std::vector<double> point = PointOf(model_, simplex);
    const DualBound bound = BoundFromDuals(model_, costs, DualsOf(simplex),
                                           std::max(flat, kFlatReducedCost));
    const double violation = RowViolation(model_, point);
    const bool feasible = violation <= kFeasibilityTolerance;
    const bool optimal = feasible && simplex.isProvenOptimal() &&
                         Dot(costs, point) - bound.value <=
                             NegligibleGap(costs, point) + bound.rounding;
    if (optimal) {
      result.bound = std::min(bound.value + bound.rounding, Dot(costs, point));
      result.point = std::move(point);
      result.basis.reset(lp->getWarmStart());
      const bool polished = violation <= kPolishedViolation || result.optimal;
      // The next method goes on in `lp`.
      result.optimal =
          polished ? lp : std::make_shared<OsiClpSolverInterface>(*lp);
      return polished;
    }
    if (result.optimal) return true;
    result.bound = std::max(result.bound, bound.value - bound.rounding);
    if (feasible && (result.point.empty() ||
                     Dot(costs, point) < Dot(costs, result.point))) {
      result.point = std::move(point);
    }
    // The caller looks for a ray.
    return feasible && simplex.isProvenDualInfeasible() &&
           SteepestRay(costs, deadline).has_value();
  };
  RunClpUntil(*loaded_, costs, basis, deadline, settles);
  return result;
}

// The duals of the least total violation are a Farkas proof, if any are.
bool LinearProgram::IsProvenInfeasible(const Deadline& deadline) const {
  Model elastic = model_;
  for (Column& column : elastic.columns) column.cost = 0;
  AddElasticColumns(elastic.rows.size(), 1024, elastic);
  bool proven = false;
  RunClpUntil(*LoadIntoClp(elastic), CostsToMinimize(elastic), nullptr,
              deadline, [&](const auto& lp) {
                const ClpSimplex& simplex = *lp->getModelPtr();
                proven = ProvesInfeasible(model_, DualsOf(simplex));
                return proven ||
                       RowViolation(model_, PointOf(model_, simplex)) <=
                           kPolishedViolation;
              });
  return proven;
}

std::optional<std::vector<double>> LinearProgram::SteepestRay(
    std::span<const double> costs, const Deadline& deadline) const {
  const Model cone = RecessionCone(model_);
  std::optional<std::vector<double>> steepest;
  RunClpUntil(*LoadIntoClp(cone), costs, nullptr, deadline,
              [&](const auto& lp) {
                const ClpSimplex& simplex = *lp->getModelPtr();
                std::vector<double> ray = PointOf(cone, simplex);
                if (!IsRay(model_, ray)) return false;
                const double slope = Dot(costs, ray);
                const DualBound bound = BoundFromDuals(
                    cone, costs, DualsOf(simplex), kFlatReducedCost / 10);
                if (slope < (steepest ? Dot(costs, *steepest) : 0)) {
                  steepest = std::move(ray);
                }
                return bound.value >= 2 * slope - kFlatReducedCost / 10;
              });
  return steepest;
}

double NegligibleGap(double value) {
  return 1e-7 + kOptimumRounding * std::abs(value);
}

double NegligibleGap(std::span<const double> costs,
                     std::span<const double> point) {
  double size = 0;
  for (int j = 0; j < point.size(); ++j) size += std::abs(costs[j] * point[j]);
  return NegligibleGap(Dot(costs, point)) + kTermRounding * size;
}

std::optional<Relaxation> SolveRelaxation(const Model& model, int iterations,
                                          const Deadline& deadline) {
  const std::unique_ptr<OsiClpSolverInterface> lp = LoadIntoClp(model);
  lp->setIntParam(OsiMaxNumIteration, iterations);
  RunClp({}, /*warm=*/false, deadline, *lp);
  if (!lp->isProvenOptimal()) return std::nullopt;
  std::vector<double> duals(lp->getRowPrice(),
                            lp->getRowPrice() + model.rows.size());
  if (model.maximize) {
    for (double& dual : duals) dual = -dual;
  }
  return Relaxation{
      {lp->getColSolution(), lp->getColSolution() + model.columns.size()},
      std::move(duals)};
}

}  // namespace proxbundle::lagrangian
