#include "core/master/basis.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/tuning.h"

namespace proxbundle::core {

std::vector<double> Basis::Recall(const MasterProblem& problem,
                                  Geometry& geometry, bool same_metric) {
  problem_ = &problem;
  const std::vector<Row>& rows = problem.rows;
  absl::flat_hash_map<int64_t, int> row_of_key;
  row_of_key.reserve(rows.size());
  for (int i = 0; i < std::ssize(rows); ++i) row_of_key[rows[i].key] = i;

  std::vector<double> multipliers(rows.size());
  references_.assign(problem.groups, kNoRow);
  contains_.assign(rows.size(), false);
  columns_.clear();
  const auto recall = [&](const Member& member) {
    const auto found = row_of_key.find(member.key);
    if (found == row_of_key.end()) return;
    const int row = found->second;
    const int group = rows[row].group;
    contains_[row] = true;
    if (group != kConstraint && references_[group] == kNoRow) {
      references_[group] = row;
    } else {
      columns_.push_back(DifferenceOf(row));
      multipliers[row] = member.multiplier;
    }
  };
  std::ranges::for_each(last_references_, recall);
  std::ranges::for_each(last_columns_, recall);

  // A new group starts from its row that is largest at d = 0.
  for (int i = 0; i < std::ssize(rows); ++i) {
    if (rows[i].group == kConstraint) continue;
    int& reference = references_[rows[i].group];
    if (reference == kNoRow ||
        (!contains_[reference] && rows[i].value > rows[reference].value)) {
      reference = i;
    }
  }
  for (const int reference : references_) {
    if (reference == kNoRow) continue;
    contains_[reference] = true;
    multipliers[reference] = 1.0;
  }
  for (const Difference& column : columns_) {
    if (column.reference == kNoRow) continue;
    multipliers[column.reference] =
        std::max(0.0, multipliers[column.reference] - multipliers[column.row]);
  }
  if (!same_metric || std::ssize(columns_) != size() ||
      changes_since_refactor_ > 1000 + 10 * size()) {
    Refactor(geometry, multipliers);
  }
  return multipliers;
}

void Basis::Remember(const std::vector<double>& multipliers) {
  const auto member = [&](int row) {
    return Member{problem_->rows[row].key, multipliers[row]};
  };
  last_references_.clear();
  for (const int reference : references_) {
    if (reference != kNoRow) last_references_.push_back(member(reference));
  }
  last_columns_.clear();
  for (const Difference& column : columns_) {
    last_columns_.push_back(member(column.row));
  }
}

void Basis::Refactor(Geometry& geometry, std::vector<double>& multipliers) {
  const std::vector<Difference> wanted = std::exchange(columns_, {});
  magnitudes_.clear();
  factor_.Clear();
  for (const auto [row, reference] : wanted) {
    const Expansion expansion = problem_->Spend(PivotWork(geometry))
                                    ? Expand(row, geometry)
                                    : Expansion{.dependent = true};
    if (!expansion.dependent) {
      Add(row, expansion);
      continue;
    }
    if (reference != kNoRow) multipliers[reference] += multipliers[row];
    multipliers[row] = 0.0;
    contains_[row] = false;
  }
  changes_since_refactor_ = 0;
}

Difference Basis::DifferenceOf(int row) const {
  const int group = problem_->rows[row].group;
  return {row, group == kConstraint ? kNoRow : references_[group]};
}

Expansion Basis::Expand(int row, Geometry& geometry) const {
  Expansion expansion;
  const SquaredLength length =
      geometry.Products(DifferenceOf(row), columns_, expansion.projection);
  factor_.SolveTransposed(expansion.projection);
  expansion.squared_distance =
      length.value - expansion.projection.squaredNorm();
  expansion.magnitude = length.magnitude;
  Complete(expansion);
  return expansion;
}

void Basis::Complete(Expansion& expansion) const {
  expansion.coefficients = Coefficients(expansion.projection);
  const double magnitude =
      expansion.magnitude + expansion.coefficients.cwiseAbs2().dot(
                                VectorXd::Map(magnitudes_.data(), size()));
  expansion.resolution = 32.0 * kEpsilon * magnitude;
  expansion.dependent = !(expansion.squared_distance > expansion.resolution);
}

void Basis::Refine(int row, Geometry& geometry, Expansion& expansion) const {
  std::vector<Term> residual;
  const auto add = [&](Difference rows, double amount) {
    residual.push_back({rows.row, amount});
    if (rows.reference != kNoRow) residual.push_back({rows.reference, -amount});
  };
  VectorXd& coefficients = expansion.coefficients;
  for (int step = 0; step < tuning::kRefinementSteps; ++step) {
    residual.clear();
    add(DifferenceOf(row), 1.0);
    for (int i = 0; i < size(); ++i) add(columns_[i], -coefficients[i]);
    VectorXd products = geometry.ResidualProducts(residual, columns_);
    if (products.size() == 0) return;
    problem_->Spend(PivotWork(geometry));
    coefficients += Coefficients(Project(std::move(products)));
  }
}

VectorXd Basis::Project(VectorXd products) const {
  factor_.SolveTransposed(products);
  return products;
}

VectorXd Basis::Coefficients(VectorXd projection) const {
  factor_.Solve(projection);
  return projection;
}

void Basis::Add(int row, const Expansion& expansion) {
  factor_.Append(expansion.projection, std::sqrt(expansion.squared_distance));
  columns_.push_back(DifferenceOf(row));
  magnitudes_.push_back(expansion.magnitude);
  contains_[row] = true;
  ++changes_since_refactor_;
}

double Basis::Remove(int row, int entering, VectorXd& projection) {
  contains_[row] = false;
  std::vector<int> dependants;
  for (int column = 0; column < size(); ++column) {
    if (columns_[column].row == row) return RemoveColumn(column, projection);
    if (columns_[column].reference == row) dependants.push_back(column);
  }
  int& reference = references_[problem_->rows[row].group];
  if (dependants.empty()) {
    reference = entering;
    contains_[entering] = true;
    return 0.0;
  }
  const int first = dependants.front();
  const auto later = absl::MakeSpan(dependants).subspan(1);
  reference = columns_[first].row;
  factor_.Subtract(first, later);
  for (const int column : later) {
    columns_[column].reference = reference;
    magnitudes_[column] = std::max(magnitudes_[column], magnitudes_[first]);
  }
  return RemoveColumn(first, projection);
}

double Basis::RemoveColumn(int column, VectorXd& projection) {
  columns_.erase(columns_.begin() + column);
  magnitudes_.erase(magnitudes_.begin() + column);
  ++changes_since_refactor_;
  return factor_.Remove(column, projection);
}

}  // namespace proxbundle::core
