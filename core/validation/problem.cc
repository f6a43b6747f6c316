#include "proxbundle/core/problem.h"

#include <Eigen/SparseCholesky>
#include <cmath>
#include <limits>
#include <string>

#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "core/model/objective.h"
#include "core/validation/checks.h"

namespace proxbundle::core {
namespace {

absl::Status CheckComponents(const Problem& problem) {
  if (problem.components.empty()) {
    return absl::InvalidArgumentError(
        "components is empty, but must hold at least one");
  }
  for (size_t k = 0; k < problem.components.size(); ++k) {
    const Component& component = problem.components[k];
    const std::string name = absl::StrFormat("components[%d].", k);
    RETURN_IF_ERROR(CheckIndices(name + "coordinates", component.coordinates,
                                 problem.dimension));
    const double smoothness = component.smoothness.value_or(1.0);
    if (!(smoothness > 0.0 && smoothness <= kLargestNumber)) {
      return BrokenRule(
          name + "smoothness", smoothness,
          absl::StrFormat("positive and finite, up to %g", kLargestNumber));
    }
  }
  return absl::OkStatus();
}

absl::Status CheckSymmetric(const SparseSquare& q) {
  for (int j = 0; j < q.outerSize(); ++j) {
    for (SparseSquare::InnerIterator entry(q, j); entry; ++entry) {
      const int i = entry.row();
      const double size = std::abs(entry.value()) +
                          std::sqrt(std::abs(q.coeff(i, i) * q.coeff(j, j)));
      if (std::abs(entry.value() - q.coeff(j, i)) > 1e-6 * size) {
        return BrokenRule(
            absl::StrFormat("quadratic[%d, %d]", i, j), entry.value(),
            absl::StrFormat("equal to quadratic[%d, %d] = %.12g for symmetry",
                            j, i, q.coeff(j, i)));
      }
    }
  }
  return absl::OkStatus();
}

absl::Status CheckQuadratic(const Problem& problem) {
  const int n = problem.dimension;
  RETURN_IF_ERROR(CheckMatrix("quadratic", problem.quadratic, n));
  if (problem.quadratic.rows() == 0) return absl::OkStatus();
  if (problem.quadratic.rows() != n) {
    return BrokenRule("the number of rows of quadratic",
                      problem.quadratic.rows(),
                      absl::StrFormat("the dimension, %d", n));
  }
  SparseSquare q = ToSquare(problem.quadratic);
  RETURN_IF_ERROR(CheckSymmetric(q));

  // The shift lets a singular matrix pass despite rounding.
  q *= SignOf(problem.sense);
  const VectorXd shift = (1e-9 * q.diagonal().cwiseAbs()).array() + 1e-150;
  q += SparseSquare(shift.asDiagonal());
  if (Eigen::SimplicialLLT<SparseSquare>(q).info() == Eigen::Success) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      problem.sense == Sense::kMinimize
          ? "quadratic has a negative eigenvalue, but must be positive "
            "semidefinite to be minimised"
          : "quadratic has a positive eigenvalue, but must be negative "
            "semidefinite to be maximised");
}

absl::Status CheckDependences(const Problem& problem,
                              const NewVariables& variables) {
  std::vector<int32_t> components;
  for (const NewVariables::Dependence& dependence : variables.dependences) {
    const std::string name =
        absl::StrFormat("dependences[%d].from_primal", components.size());
    RETURN_IF_ERROR(CheckMatrix(name, dependence.from_primal,
                                std::numeric_limits<int32_t>::max()));
    const int rows = dependence.from_primal.rows();
    if (rows != 0 && rows != variables.count) {
      return BrokenRule("the number of rows of " + name, rows,
                        absl::StrFormat("the count, %d", variables.count));
    }
    components.push_back(dependence.component);
  }
  return CheckIndices("the components of dependences", components,
                      std::ssize(problem.components));
}

}  // namespace

absl::Status ValidateProblem(const Problem& problem) {
  const int n = problem.dimension;
  if (n < 1) return BrokenRule("dimension", n, "at least 1");
  RETURN_IF_ERROR(CheckComponents(problem));
  RETURN_IF_ERROR(CheckOptionalVector("start", problem.start, n));
  RETURN_IF_ERROR(CheckSides("", problem.lower, problem.upper, n));
  RETURN_IF_ERROR(CheckFinite("constant", problem.constant));
  RETURN_IF_ERROR(CheckOptionalVector("linear", problem.linear, n));
  const LinearConstraints& constraints = problem.constraints;
  RETURN_IF_ERROR(CheckMatrix("constraints.matrix", constraints.matrix, n));
  RETURN_IF_ERROR(CheckSides("constraints.", constraints.lower,
                             constraints.upper, constraints.matrix.rows()));
  return CheckQuadratic(problem);
}

absl::Status ValidateNewVariables(const Problem& problem,
                                  const NewVariables& variables) {
  const int room = std::numeric_limits<int>::max() - problem.dimension;
  if (variables.count < 1 || variables.count > room) {
    return BrokenRule("count", variables.count,
                      absl::StrFormat("in [1, %d]", room));
  }
  RETURN_IF_ERROR(
      CheckSides("", variables.lower, variables.upper, variables.count));
  for (size_t j = 0; j < variables.lower.size(); ++j) {
    if (variables.lower[j] <= 0.0) continue;
    return BrokenRule(absl::StrFormat("lower[%d]", j), variables.lower[j],
                      "at most 0, where new variables start");
  }
  for (size_t j = 0; j < variables.upper.size(); ++j) {
    if (variables.upper[j] >= 0.0) continue;
    return BrokenRule(absl::StrFormat("upper[%d]", j), variables.upper[j],
                      "at least 0, where new variables start");
  }
  RETURN_IF_ERROR(
      CheckOptionalVector("linear", variables.linear, variables.count));
  return CheckDependences(problem, variables);
}

}  // namespace proxbundle::core
