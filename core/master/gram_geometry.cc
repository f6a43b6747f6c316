#include "core/master/gram_geometry.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {

GramGeometry::GramGeometry(const MasterProblem& problem, Gram& gram,
                           bool same_weights)
    : problem_(problem), gram_(gram), values_(problem.rows.size()) {
  std::vector<int64_t> keys;
  keys.reserve(problem.rows.size());
  for (const Row& row : problem.rows) keys.push_back(row.key);
  gram.Update(SlopesOf(problem.rows), keys, *problem.hessian.weights,
              same_weights);
  lengths_.reserve(keys.size());
  for (int i = 0; i < std::ssize(keys); ++i) {
    lengths_.push_back(std::sqrt(std::max(Product(i, i), 0.0)));
  }
}

double GramGeometry::Product(int left, int right) const {
  if (left == kNoRow || right == kNoRow) return 0.0;
  return gram_.matrix()(gram_.slot(left), gram_.slot(right));
}

SquaredLength GramGeometry::Products(Difference vector,
                                     absl::Span<const Difference> basis,
                                     VectorXd& products) {
  const auto with_row = [&](int row) {
    return Product(row, vector.row) - Product(row, vector.reference);
  };
  const auto with = [&](Difference other) {
    return with_row(other.row) - with_row(other.reference);
  };
  products.resize(std::ssize(basis));
  for (size_t i = 0; i < basis.size(); ++i) products[i] = with(basis[i]);
  return {.value = with(vector),
          .magnitude = Product(vector.row, vector.row) +
                       Product(vector.reference, vector.reference)};
}

void GramGeometry::Reset(const std::vector<double>& multipliers) {
  changes_.setZero(gram_.slot_count());
  extent_ = 0.0;
  std::vector<Term> terms;
  for (int i = 0; i < std::ssize(multipliers); ++i) {
    if (multipliers[i] != 0.0) terms.push_back({i, multipliers[i]});
  }
  Move(terms);
}

void GramGeometry::Move(absl::Span<const Term> terms) {
  double moved = 0.0;
  columns_.clear();
  amounts_.clear();
  for (const Term& term : terms) {
    columns_.push_back(
        {.values = gram_.matrix().col(gram_.slot(term.row)).data(),
         .size = gram_.slot_count()});
    amounts_.push_back(-term.amount * problem_.hessian.step);
    moved += std::abs(term.amount) * lengths_[term.row];
  }
  AddEach(columns_, amounts_, changes_);
  extent_ = std::max(extent_, moved);
}

double GramGeometry::Value(int row) const {
  return problem_.rows[row].value + changes_[gram_.slot(row)];
}

double GramGeometry::Magnitude(int row) const {
  return std::abs(problem_.rows[row].value) +
         problem_.hessian.step * lengths_[row] * extent_;
}

const std::vector<double>& GramGeometry::AllValues() {
  for (int i = 0; i < std::ssize(values_); ++i) values_[i] = Value(i);
  return values_;
}

}  // namespace proxbundle::core
