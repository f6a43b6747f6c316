#include "core/master/geometry.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {

DirectGeometry::DirectGeometry(const MasterProblem& problem)
    : problem_(problem),
      mean_entries_(problem.Entries() /
                    std::max(1.0, 1.0 * problem.rows.size())),
      group_products_(problem.groups) {}

void DirectGeometry::Weigh(VectorXd& x) const {
  if (problem_.hessian.is_diagonal()) {
    x.array() *= problem_.hessian.weights->array();
  } else {
    problem_.hessian.solve(x);
  }
}

SquaredLength DirectGeometry::Products(Difference vector,
                                       absl::Span<const Difference> basis,
                                       VectorXd& products) {
  const std::vector<Row>& rows = problem_.rows;
  const Slope& slope = rows[vector.row].slope;
  const Slope reference =
      vector.reference == kNoRow ? Slope() : rows[vector.reference].slope;
  work_.setZero(problem_.dimension());
  AddTo(slope, 1.0, work_.data());
  AddTo(reference, -1.0, work_.data());
  Weigh(work_);

  for (const Difference& other : basis) {
    if (other.reference != kNoRow) group_products_[rows[other.row].group] = NAN;
  }
  products.resize(std::ssize(basis));
  for (size_t i = 0; i < basis.size(); ++i) {
    const Row& row = rows[basis[i].row];
    products[i] = Dot(row.slope, work_.data());
    if (basis[i].reference == kNoRow) continue;
    double& shared = group_products_[row.group];
    if (std::isnan(shared)) {
      shared = Dot(rows[basis[i].reference].slope, work_.data());
    }
    products[i] -= shared;
  }
  return {.value = Dot(slope, work_.data()) - Dot(reference, work_.data()),
          .magnitude = AbsoluteDot(slope, work_.data()) +
                       AbsoluteDot(reference, work_.data())};
}

void DirectGeometry::Reset(const std::vector<double>& multipliers) {
  values_.clear();
  step_ = Aggregate(problem_, multipliers);
  Weigh(step_);
  step_ *= -problem_.hessian.step;
}

void DirectGeometry::SumIntoWork(absl::Span<const Term> terms) {
  work_.setZero(problem_.dimension());
  for (const Term& term : terms) {
    AddTo(problem_.rows[term.row].slope, term.amount, work_.data());
  }
}

double DirectGeometry::ResidualLength(absl::Span<const Term> terms) {
  SumIntoWork(terms);
  const VectorXd residual = work_;
  Weigh(work_);
  return residual.dot(work_);
}

void DirectGeometry::Move(absl::Span<const Term> terms, double scale) {
  SumIntoWork(terms);
  Weigh(work_);
  values_.clear();
  step_ -= scale * problem_.hessian.step * work_;
}

double DirectGeometry::Value(int row) const {
  return problem_.rows[row].value + Dot(problem_.rows[row].slope, step_.data());
}

double DirectGeometry::Magnitude(int row) const {
  return std::abs(problem_.rows[row].value) +
         AbsoluteDot(problem_.rows[row].slope, step_.data());
}

const std::vector<double>& DirectGeometry::AllValues() {
  if (values_.empty()) values_ = ValuesAt(problem_, step_);
  return values_;
}

}  // namespace proxbundle::core
