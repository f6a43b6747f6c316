#include "core/model/cut.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "core/model/objective.h"
#include "core/validation/checks.h"

namespace proxbundle::core {
namespace {

// A dense dot product does about this many entries in the time of a sparse one.
constexpr int kDenseSpeedup = 5;

void SortEntries(Vector& vector) {
  if (std::ranges::is_sorted(vector.indices)) return;
  std::vector<std::pair<int32_t, double>> entries;
  entries.reserve(vector.values.size());
  for (size_t i = 0; i < vector.values.size(); ++i) {
    entries.emplace_back(vector.indices[i], vector.values[i]);
  }
  std::ranges::sort(entries);
  for (size_t i = 0; i < entries.size(); ++i) {
    std::tie(vector.indices[i], vector.values[i]) = entries[i];
  }
}

bool IsMostlyZero(const std::vector<double>& values) {
  size_t allowed = values.size() / kDenseSpeedup;
  for (const double value : values) {
    if (value != 0.0 && allowed-- == 0) return false;
  }
  return true;
}

Vector WithoutZeros(const Vector& vector) {
  const size_t count =
      vector.values.size() - std::ranges::count(vector.values, 0.0);
  Vector sparse = {.sparse = true};
  sparse.indices.reserve(count);
  sparse.values.reserve(count);
  ForEachEntry(SlopeOf(vector), [&](int j, double value) {
    if (value == 0.0) return;
    sparse.indices.push_back(j);
    sparse.values.push_back(value);
  });
  return sparse;
}

// One form for equal slopes, so that duplicates can be recognised.
Vector Canonical(Vector vector) {
  if (vector.sparse) SortEntries(vector);
  const bool drops_zeros = vector.sparse
                               ? std::ranges::count(vector.values, 0.0) > 0
                               : IsMostlyZero(vector.values);
  return drops_zeros ? WithoutZeros(vector) : std::move(vector);
}

int Extent(const Vector& vector) {
  if (!vector.sparse) return std::ssize(vector.values);
  return vector.indices.empty() ? 0 : std::ranges::max(vector.indices) + 1;
}

// The same as Combine for sparse vectors, in memory that follows their entries.
Vector CombineScattered(
    const std::vector<std::pair<double, const Vector*>>& terms) {
  std::map<int32_t, double> entries;
  for (const auto& term : terms) {
    ForEachEntry(SlopeOf(*term.second), [&](int j, double value) {
      entries[j] += term.first * value;
    });
  }
  Vector sum = {.sparse = true};
  for (const auto& [j, value] : entries) {
    sum.indices.push_back(j);
    sum.values.push_back(value);
  }
  return sum;
}

int64_t VectorBytes(const Vector& vector) {
  return vector.values.size() * sizeof(double) +
         vector.indices.size() * sizeof(int32_t);
}

}  // namespace

Slope SlopeOf(const Vector& vector) {
  return {.values = vector.values.data(),
          .indices = vector.sparse ? vector.indices.data() : nullptr,
          .size = static_cast<int>(vector.values.size())};
}

BundleCut AffineCut(Cut cut, double sign, const double* local_point) {
  BundleCut affine = {.slope = Canonical(std::move(cut.subgradient)),
                      .primal = std::move(cut.primal)};
  if (affine.primal && affine.primal->sparse) SortEntries(*affine.primal);
  if (sign < 0.0) {
    for (double& value : affine.slope.values) value = -value;
  }
  const Slope slope = SlopeOf(affine.slope);
  affine.intercept = sign * cut.value - Dot(slope, local_point);
  affine.magnitude = std::abs(cut.value) + AbsoluteDot(slope, local_point);
  return affine;
}

Vector Combine(const std::vector<std::pair<double, const Vector*>>& terms) {
  int extent = 0;
  int64_t entries = 0;
  bool sparse = true;
  for (const auto& [weight, vector] : terms) {
    extent = std::max(extent, Extent(*vector));
    entries += std::ssize(vector->values);
    sparse = sparse && vector->sparse;
  }
  if (sparse && extent > 64 * entries) return CombineScattered(terms);
  std::vector<Slope> slopes;
  std::vector<double> weights;
  for (const auto& [weight, vector] : terms) {
    slopes.push_back(SlopeOf(*vector));
    weights.push_back(weight);
  }
  Vector sum = {.values = std::vector<double>(extent)};
  AddEach(slopes, weights, VectorXd::Map(sum.values.data(), extent));
  if (sparse) return WithoutZeros(sum);
  return sum;
}

std::optional<Vector> CombinePrimals(const std::vector<WeightedCut>& cuts) {
  std::vector<std::pair<double, const Vector*>> terms;
  for (const auto& [weight, cut] : cuts) {
    if (!cut->primal) return std::nullopt;
    terms.emplace_back(weight, &*cut->primal);
  }
  return Combine(terms);
}

BundleCut MergeCuts(const std::vector<WeightedCut>& cuts) {
  BundleCut merged = {.component = cuts.front().cut->component,
                      .aggregate = true,
                      .primal = CombinePrimals(cuts)};
  std::vector<std::pair<double, const Vector*>> slopes;
  for (const auto& [weight, cut] : cuts) {
    slopes.emplace_back(weight, &cut->slope);
    merged.round = std::max(merged.round, cut->round);
    merged.intercept += weight * cut->intercept;
    merged.magnitude += weight * cut->magnitude;
  }
  merged.slope = Combine(slopes);
  return merged;
}

BundleCut ExtendCut(const BundleCut& cut, int old_size, double sign,
                    const SparseMatrix& from_primal) {
  const Vector& primal = *cut.primal;
  const auto primal_at = [&](int32_t j) {
    if (!primal.sparse) {
      return j < std::ssize(primal.values) ? primal.values[j] : 0.0;
    }
    const auto found = std::ranges::lower_bound(primal.indices, j);
    return found != primal.indices.end() && *found == j
               ? primal.values[found - primal.indices.begin()]
               : 0.0;
  };
  BundleCut extended = cut;
  Vector& slope = extended.slope;
  if (!slope.sparse) slope.values.resize(old_size);
  for (int row = 0; row < from_primal.rows(); ++row) {
    double entry = 0.0;
    for (int i = from_primal.row_starts[row];
         i < from_primal.row_starts[row + 1]; ++i) {
      entry += from_primal.values[i] * primal_at(from_primal.columns[i]);
    }
    if (slope.sparse && entry == 0.0) continue;
    if (slope.sparse) slope.indices.push_back(old_size + row);
    slope.values.push_back(sign * entry);
  }
  return extended;
}

int64_t BytesOf(const BundleCut& cut) {
  return sizeof(BundleCut) + VectorBytes(cut.slope) +
         (cut.primal ? VectorBytes(*cut.primal) : 0);
}

absl::Status ValidateCut(const Problem& problem, const BundleCut& cut) {
  const int components = std::ssize(problem.components);
  if (cut.component < 0 || cut.component >= components) {
    return BrokenRule("a cut's component", cut.component,
                      absl::StrFormat("in [0, %d)", components));
  }
  if (!std::isfinite(cut.intercept) || !std::isfinite(cut.magnitude)) {
    return BrokenRule("a cut's intercept", cut.intercept, "finite");
  }
  if (cut.primal) {
    RETURN_IF_ERROR(CheckVector("a cut's primal", *cut.primal,
                                std::numeric_limits<int32_t>::max()));
  }
  return CheckVector("a cut's slope", cut.slope,
                     LocalDimension(problem, cut.component));
}

}  // namespace proxbundle::core
