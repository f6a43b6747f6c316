#include "client/decomposition/subsolvers/clp.h"

#include <algorithm>
#include <cmath>

#include "ClpSolve.hpp"
#include "CoinPackedMatrix.hpp"

namespace proxbundle::lagrangian {
namespace {

double ToCoinBound(double bound) {
  return std::clamp(bound, -COIN_DBL_MAX, COIN_DBL_MAX);
}

// A finite bound stops a ray, and an infinite one lets it go `length` far.
double RayBound(double bound, double length) {
  return std::abs(bound) < 1e20 ? 0 : std::copysign(length, bound);
}

}  // namespace

std::unique_ptr<OsiClpSolverInterface> LoadIntoClp(const Model& model) {
  std::vector<CoinBigIndex> starts = {0};
  std::vector<int> indices;
  std::vector<double> values;
  std::vector<double> row_lower;
  std::vector<double> row_upper;
  for (const Row& row : model.rows) {
    Column activity{.lower = row.lower, .upper = row.upper, .integer = true};
    for (const Term& term : row.terms) {
      activity.integer &= model.columns[term.column].integer &&
                          term.value == std::round(term.value);
      indices.push_back(term.column);
      values.push_back(term.value);
    }
    starts.push_back(indices.size());
    // Branching alone can take for ever to learn that a sum is whole.
    const Column rounded = WithIntegerBounds(activity);
    if (rounded.lower <= rounded.upper) activity = rounded;
    row_lower.push_back(ToCoinBound(activity.lower));
    row_upper.push_back(ToCoinBound(activity.upper));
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
  return lp;
}

std::vector<double> CleanSolution(const OsiSolverInterface& lp,
                                  const double* values) {
  std::vector<double> solution(values, values + lp.getNumCols());
  for (int j = 0; j < solution.size(); ++j) {
    double& value = solution[j];
    if (lp.isInteger(j) || std::abs(value) < 1e-12) value = std::round(value);
    value = std::clamp(value, lp.getColLower()[j], lp.getColUpper()[j]) + 0.0;
  }
  return solution;
}

std::optional<std::vector<double>> SteepestRay(const OsiClpSolverInterface& lp,
                                               std::span<const double> costs) {
  OsiClpSolverInterface cone(lp);
  for (int j = 0; j < lp.getNumCols(); ++j) {
    cone.setColBounds(j, RayBound(lp.getColLower()[j], 1),
                      RayBound(lp.getColUpper()[j], 1));
  }
  for (int i = 0; i < lp.getNumRows(); ++i) {
    cone.setRowBounds(i, RayBound(lp.getRowLower()[i], COIN_DBL_MAX),
                      RayBound(lp.getRowUpper()[i], COIN_DBL_MAX));
  }
  cone.setObjective(costs.data());
  cone.setDblParam(OsiDualTolerance, 1e-9);
  cone.initialSolve();
  if (!cone.isProvenOptimal()) return std::nullopt;
  return std::vector<double>(cone.getColSolution(),
                             cone.getColSolution() + lp.getNumCols());
}

}  // namespace proxbundle::lagrangian
