#include "core/stopping/level_set.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>
#include <vector>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// The multiplications of a singular value decomposition, per rows * columns^2.
constexpr double kFitWorkPerEntry = 20.0;

// Axes under this share of the longest are the decomposition's rounding error.
// Only far cuts may measure a faint axis, so a real one can be nearly as short.
constexpr double kRankTolerance = 1e-15;

// A face of the level set: (slope - reference)'d <= distance.
struct Face {
  Slope slope;
  Slope reference;
  double distance;
};

// By Cauchy and Schwarz, (Qd)[j]^2 <= Q[j][j] d'Qd <= 2 Q[j][j] depth.
std::vector<Face> FacesOfQuadratic(const Objective& objective, double depth) {
  std::vector<Face> faces;
  const SparseSquare& q = objective.quadratic();
  for (int j = 0; j < q.cols(); ++j) {
    const int begin = q.outerIndexPtr()[j];
    const double curvature = q.coeff(j, j);
    if (!(curvature > 0.0)) continue;
    faces.push_back({{q.valuePtr() + begin, q.innerIndexPtr() + begin,
                      q.outerIndexPtr()[j + 1] - begin},
                     {},
                     std::sqrt(2.0 * curvature * depth)});
  }
  return faces;
}

// Leaving a constraint raises the Lagrangian by its multiplier times the slack.
// Without these faces, the set would seem endless across the constraints, where
// no point is ever asked and the cuts are steepest.
std::vector<Face> FacesOfConstraints(const LowerModel& model,
                                     const GapCertificate& certificate,
                                     double depth) {
  std::vector<Face> faces;
  const auto add = [&](const Slope& slope, double weight, double value) {
    if (weight != 0.0)
      faces.push_back({slope, {}, depth / std::abs(weight) + std::abs(value)});
  };
  const Bundle& bundle = model.bundle();
  for (size_t i = 0; i < certificate.row_weights.size(); ++i) {
    const LinearRow& row = model.objective().rows()[i];
    add(row.slope(), certificate.row_weights[i],
        Dot(row.slope(), bundle.center()->data()) - row.limit);
  }
  for (int k = 0; k < bundle.components(); ++k) {
    for (const Entry& entry : bundle.of(k)) {
      if (entry.cut->feasibility)
        add(entry.slope, entry.weight, entry.at_center);
    }
  }
  return faces;
}

// Their slopes count relative to that of the highest at `point`.
void AddPastFaces(const PastCuts& past, const VectorXd& point, double depth,
                  std::vector<Face>& faces) {
  std::vector<double> values;
  for (const PastCuts::Cut& cut : past.cuts())
    values.push_back(cut.intercept + cut.slope.dot(point));
  const size_t top = std::ranges::max_element(values) - values.begin();
  for (size_t i = 0; i < values.size(); ++i) {
    if (i == top) continue;
    faces.push_back({DenseSlope(past.cuts()[i].slope),
                     DenseSlope(past.cuts()[top].slope),
                     values[top] - values[i] + depth});
  }
}

// Slopes count relative to their component's heaviest cut. That is exact where
// they agree, and keeps them sparse.
std::vector<Face> NearestFacesFirst(const LowerModel& model,
                                    const PastCuts& past,
                                    const GapCertificate& certificate,
                                    double depth) {
  std::vector<Face> faces = FacesOfQuadratic(model.objective(), depth);
  const std::vector<Face> constraints =
      FacesOfConstraints(model, certificate, depth);
  faces.insert(faces.end(), constraints.begin(), constraints.end());
  AddPastFaces(past, *model.bundle().center(), depth, faces);
  const Bundle& bundle = model.bundle();
  for (int k = 0; k < bundle.components(); ++k) {
    const Entry* heaviest = bundle.Heaviest(k);
    double top = -kInfinity;
    for (const Entry& entry : bundle.of(k)) {
      if (!entry.cut->feasibility) top = std::max(top, entry.at_center);
    }
    for (const Entry& entry : bundle.of(k)) {
      if (entry.cut->feasibility || &entry == heaviest) continue;
      faces.push_back(
          {entry.slope, heaviest->slope, top - entry.at_center + depth});
    }
  }
  std::ranges::stable_sort(faces, {}, &Face::distance);
  return faces;
}

// One for the aggregate and one per face, but no more than can be afforded or
// than cover the space three times.
int ColumnsFor(const LowerModel& model, double faces) {
  const double n = model.dimension();
  const double affordable =
      std::sqrt(tuning::kMostFitWork / kFitWorkPerEntry / n);
  return std::max(
      2.0, std::min({faces + 1, 1.0 * tuning::FacesToCover(n), affordable}));
}

// A matrix A for which AA' is about the sum of the faces' normal * normal'.
// Its first column is given. Faces beyond its columns are added to earlier ones
// with random signs, which keeps AA' on average (Clarkson and Woodruff's
// CountSketch).
MatrixXd SketchNormals(const VectorXd& first, const std::vector<Face>& faces,
                       int columns) {
  MatrixXd sketch = MatrixXd::Zero(first.size(), columns);
  sketch.col(0) = first;
  std::minstd_rand random;
  for (size_t i = 0; i < faces.size(); ++i) {
    double* column = sketch.col(1 + i % (columns - 1)).data();
    const double weight = (random() % 2 == 0 ? 1.0 : -1.0) / faces[i].distance;
    AddTo(faces[i].slope, weight, column);
    AddTo(faces[i].reference, -weight, column);
  }
  return sketch;
}

// The lengths of that matrix's rows, had it a column for each face. In a sketch
// with few columns, sparse faces can cancel.
VectorXd SizesOfNormals(const VectorXd& first, const std::vector<Face>& faces) {
  VectorXd squares = first.cwiseAbs2();
  VectorXd normal = VectorXd::Zero(first.size());
  const auto collect = [&](int j, double) {
    squares[j] += std::pow(std::exchange(normal[j], 0.0), 2);
  };
  for (const Face& face : faces) {
    AddTo(face.slope, 1.0 / face.distance, normal.data());
    AddTo(face.reference, -1.0 / face.distance, normal.data());
    ForEachEntry(face.slope, collect);
    ForEachEntry(face.reference, collect);
  }
  return squares.cwiseSqrt();
}

// A bound with a faint multiplier hardly narrows the level set, which may reach
// far away from it along an oblique valley. This returns the variables that the
// other bounds hold, and makes a face of each such bound. A large problem goes
// without: it has hundreds, and each would be an axis of the probes' metric.
std::vector<int> AddLooseBounds(const GapCertificate& certificate,
                                const VectorXd& sizes, double depth,
                                std::vector<Face>& faces) {
  static constexpr double kOne = 1.0;
  std::vector<int> firm;
  for (const auto& [j, multiplier] : certificate.held) {
    if (multiplier / depth >= tuning::kFirmBound * sizes[j]) {
      firm.push_back(j);
    } else if (sizes.size() <= tuning::kMostFullyShapedVariables) {
      faces.push_back({{&kOne, &j, 1}, {}, depth / multiplier});
    }
  }
  return firm;
}

// The size of the rounding errors in each variable's row of the normals. Near a
// smooth minimum, slopes differ by far less than the terms that an oracle sums
// to get them, for which `terms` stands.
VectorXd RoundingOfNormals(const std::vector<Face>& faces,
                           const VectorXd& terms) {
  VectorXd squares = VectorXd::Zero(terms.size());
  for (const Face& face : faces) {
    const double square = 1.0 / (face.distance * face.distance);
    ForEachEntry(face.reference, [&](int j, double) { squares[j] += square; });
  }
  return kEpsilon * terms.cwiseProduct(squares.cwiseSqrt());
}

// The median of those above `floor`.
double UsualSize(const VectorXd& sizes, double floor) {
  std::vector<double> seen;
  for (const double size : sizes) {
    if (size > floor) seen.push_back(size);
  }
  const auto middle = seen.begin() + std::ssize(seen) / 2;
  std::ranges::nth_element(seen, middle);
  return *middle;
}

// The variables' scales when each normal has the same say, with the mean square
// of `sizes`. A few long normals would set them at random.
VectorXd Equilibrate(const MatrixXd& normals, const VectorXd& sizes) {
  VectorXd scales = sizes;
  for (int pass = 0; pass < tuning::kEquilibrationPasses; ++pass) {
    Eigen::ArrayXd squares =
        (scales.cwiseInverse().asDiagonal() * normals).colwise().squaredNorm();
    // The aggregate is meant to be short.
    squares[0] = squares.maxCoeff();
    const VectorXd shares = (squares > 0.0).select(squares.inverse(), 0.0);
    scales = Times(normals.cwiseAbs2(), shares).cwiseSqrt();
  }
  return scales * sizes.cwiseQuotient(scales).norm() / std::sqrt(sizes.size());
}

// Keeps only the faces' directions, and drops the aggregate.
void KeepDirections(MatrixXd& normals) {
  normals.col(0).setZero();
  const double length = std::sqrt(1.0 * normals.rows() / normals.cols());
  for (auto normal : normals.colwise()) normal = length * normal.normalized();
}

}  // namespace

LevelSet::LevelSet(LowerModel& model, const PastCuts& past,
                   const Incumbent& best, const GapCertificate& certificate,
                   const VectorXd& usual_slopes, double depth, Shape shape)
    : metric_(model.dimension()) {
  const int n = model.dimension();
  model.bundle().SetCenter(best.point);
  std::vector<Face> faces = NearestFacesFirst(model, past, certificate, depth);
  MatrixXd normals;
  VectorXd sizes;
  const bool diagonal = shape == Shape::kDiagonal;
  const auto sketch = [&] {
    if (diagonal) {
      sizes = SizesOfNormals(certificate.slope / depth, faces);
      return;
    }
    normals = SketchNormals(certificate.slope / depth, faces,
                            ColumnsFor(model, std::ssize(faces)));
    sizes = normals.rowwise().norm();
  };
  sketch();
  const size_t without_bounds = faces.size();
  const std::vector<int> firm =
      AddLooseBounds(certificate, sizes, depth, faces);
  if (faces.size() > without_bounds) sketch();
  for (const auto& held : certificate.held) held_.push_back(held.variable);
  const int columns = normals.cols();
  work_ = kFitWorkPerEntry * n * columns * std::min(n, columns);

  const double floor =
      tuning::kNegligibleSlope *
      SlopeBehindRounding(depth * sizes.maxCoeff(), best.value) / depth;
  if (!(floor > 0.0 && sizes.allFinite())) return;
  Mask mixed = sizes.array() > floor;
  VectorXd weights =
      mixed.select(sizes.array(), UsualSize(sizes, floor)).square().inverse();
  // A bound's face counts too. A far steeper slope would drown the others in
  // the rounding of its multiplier.
  for (const auto& [j, multiplier] : certificate.held)
    weights[j] = std::min(weights[j], std::pow(depth / multiplier, 2));
  metric_ = Metric(weights, MatrixXd(n, 0));
  if (diagonal) return;

  mixed(firm).setConstant(false);
  std::vector<int> support;
  for (int j = 0; j < n; ++j) {
    if (mixed[j]) support.push_back(j);
  }
  normals = normals(support, Eigen::all).eval();
  const VectorXd scales = Equilibrate(normals, sizes(support));
  weights(support) = scales.cwiseAbs2().cwiseInverse();
  normals.array().colwise() /= scales.array();
  const bool few = shape == Shape::kOpen &&
                   tuning::kTrustedAxes * columns < std::ssize(support);
  if (few) KeepDirections(normals);
  PrincipalAxes axes = FindPrincipalAxes(std::move(normals));
  if (axes.lengths.size() == 0) return;
  const MatrixXd packed =
      std::exchange(axes.directions, MatrixXd::Zero(n, axes.lengths.size()));
  axes.directions(support, Eigen::all) = packed;
  // An axis that is only rounding would send probes far along a flat direction.
  const VectorXd rounding =
      RoundingOfNormals(faces, usual_slopes / model.bundle().components());
  const double shortest =
      std::max(kRankTolerance * axes.lengths[0],
               rounding(support).cwiseQuotient(scales).norm());
  const int rank = (axes.lengths.array() > shortest).count();
  if (rank == 0) return;
  // The shortest axes of few normals are short by chance.
  const int trusted = std::max<int>(1, tuning::kTrustedAxes * columns);
  open_ = few && rank > trusted;
  const double softest = open_ ? axes.lengths[0] / tuning::kOpenCondition
                               : axes.lengths[std::min(rank, trusted) - 1];
  const double least = axes.lengths[0] / model.LargestCondition();
  complete_ = !few && (rank <= trusted || rank == std::ssize(support)) &&
              axes.lengths[rank - 1] >= least;
  const auto down_to = [&](double length) {
    const Metric fitted = MetricOfAxes(weights, 0.0, length, axes);
    return Metric(mixed.select(fitted.weights(), weights), fitted.stiff());
  };
  metric_ = down_to(std::max(softest, least));
  const double measurable = std::max(
      axes.lengths[rank - 1], axes.lengths[0] / tuning::kLargestCondition);
  if (!few && measurable < std::max(softest, least))
    whole_ = down_to(measurable);
}

double LevelSet::SlopeLength(const VectorXd& slope) const {
  return (whole_ ? *whole_ : metric_).SlopeLength(slope);
}

bool LevelSet::Hides(const VectorXd& slope) const {
  return metric_.SlopeLength(slope) < SlopeLength(slope) / 2.0;
}

int64_t LevelSet::bytes() const {
  return metric_.bytes() + (whole_ ? whole_->bytes() : 0);
}

bool LevelSet::Suits(const GapCertificate& certificate) const {
  return certificate.slope(held_).isZero(0.0);
}

}  // namespace proxbundle::core
