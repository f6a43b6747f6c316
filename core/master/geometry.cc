#include "core/master/geometry.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxbundle::core {

DirectGeometry::DirectGeometry(const MasterProblem& problem)
    : problem_(problem),
      mean_entries_(problem.Entries() /
                    std::max(1.0, 1.0 * problem.rows.size())),
      slopes_(SlopesOf(problem.rows)),
      known_values_(problem.rows.size()),
      known_magnitudes_(problem.rows.size()),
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
  ProductsWithWork(basis, products);
  return {.value = Dot(slope, work_.data()) - Dot(reference, work_.data()),
          .magnitude = AbsoluteDot(slope, work_.data()) +
                       AbsoluteDot(reference, work_.data())};
}

void DirectGeometry::ProductsWithWork(absl::Span<const Difference> basis,
                                      VectorXd& products) {
  const std::vector<Row>& rows = problem_.rows;
  chosen_.resize(basis.size());
  for (size_t i = 0; i < basis.size(); ++i) {
    const Row& row = rows[basis[i].row];
    chosen_[i] = row.slope;
    if (basis[i].reference != kNoRow) group_products_[row.group] = NAN;
  }
  products.resize(std::ssize(basis));
  DotEach(chosen_, {work_.data()}, products);
  for (size_t i = 0; i < basis.size(); ++i) {
    if (basis[i].reference == kNoRow) continue;
    double& shared = group_products_[rows[basis[i].row].group];
    if (std::isnan(shared)) {
      shared = Dot(rows[basis[i].reference].slope, work_.data());
    }
    products[i] -= shared;
  }
}

void DirectGeometry::Reset(const std::vector<double>& multipliers) {
  ForgetValues();
  step_ = Aggregate(problem_, multipliers);
  Weigh(step_);
  step_ *= -problem_.hessian.step;
}

void DirectGeometry::SumIntoWork(absl::Span<const Term> terms) {
  chosen_.resize(terms.size());
  amounts_.resize(terms.size());
  for (size_t i = 0; i < terms.size(); ++i) {
    chosen_[i] = slopes_[terms[i].row];
    amounts_[i] = terms[i].amount;
  }
  work_.setZero(problem_.dimension());
  AddEach(chosen_, amounts_, work_);
}

void DirectGeometry::ForgetValues() {
  values_.clear();
  ++moves_;
}

double DirectGeometry::ResidualLength(absl::Span<const Term> terms) {
  SumIntoWork(terms);
  const VectorXd residual = work_;
  Weigh(work_);
  return residual.dot(work_);
}

VectorXd DirectGeometry::ResidualProducts(absl::Span<const Term> terms,
                                          absl::Span<const Difference> basis) {
  SumIntoWork(terms);
  Weigh(work_);
  VectorXd products;
  ProductsWithWork(basis, products);
  return products;
}

void DirectGeometry::Move(absl::Span<const Term> terms) {
  SumIntoWork(terms);
  Weigh(work_);
  ForgetValues();
  step_ -= problem_.hessian.step * work_;
}

double DirectGeometry::Value(int row) const {
  if (!values_.empty()) return values_[row];
  Known& known = known_values_[row];
  if (std::exchange(known.move, moves_) != moves_)
    known.number = problem_.rows[row].value + Dot(slopes_[row], step_.data());
  return known.number;
}

double DirectGeometry::Magnitude(int row) const {
  Known& known = known_magnitudes_[row];
  if (std::exchange(known.move, moves_) != moves_) {
    known.number = std::abs(problem_.rows[row].value) +
                   AbsoluteDot(slopes_[row], step_.data());
  }
  return known.number;
}

const std::vector<double>& DirectGeometry::AllValues() {
  if (!values_.empty()) return values_;
  values_ = DotEach(slopes_, step_);
  for (size_t i = 0; i < values_.size(); ++i)
    values_[i] += problem_.rows[i].value;
  return values_;
}

}  // namespace proxbundle::core
