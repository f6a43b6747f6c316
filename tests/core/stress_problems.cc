#include "tests/core/stress_problems.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <optional>
#include <random>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "core/model/dense.h"

namespace proxbundle::core {
namespace {

using Eigen::VectorXd;

// The standard's distributions differ between libraries, and its engines don't.
class Dice {
 public:
  explicit Dice(int seed) : engine_(seed) {}

  double Uniform(double low = 0.0, double high = 1.0) {
    return low + (high - low) * (static_cast<double>(engine_() >> 11) + 0.5) *
                     0x1p-53;
  }
  int Below(int count) { return static_cast<int>(Uniform() * count); }
  double PowerOfTen(double low, double high) {
    return std::pow(10.0, Uniform(low, high));
  }
  MatrixXd Normal(int rows, int columns = 1) {
    MatrixXd matrix(rows, columns);
    for (double& entry : matrix.reshaped()) {
      const double radius = std::sqrt(-2.0 * std::log(Uniform()));
      entry = radius * std::cos(Uniform(0.0, 2.0 * std::numbers::pi));
    }
    return matrix;
  }
  MatrixXd Rotation(int size) {
    MatrixXd matrix = Normal(size, size);
    Orthonormalize(matrix);
    return matrix;
  }

 private:
  std::mt19937_64 engine_;
};

struct Tangent {
  double value;
  VectorXd slope;
};
using Term = std::function<Tangent(const VectorXd&)>;

// h(y) = the sum of the terms, less anchor'y. `anchor` is a sum of subgradients
// of the terms at 0, so 0 is a minimiser.
struct Shape {
  std::vector<Term> terms;
  VectorXd anchor;
  bool smooth = false;
  // How far the start may be.
  double reach = 100.0;
};

// The sum of loss(row'y + offset) over the rows. `loss` returns the value and a
// derivative.
template <typename Loss>
Term SumOfLosses(const MatrixXd& rows, const VectorXd& offsets, Loss loss) {
  return [=](const VectorXd& y) {
    VectorXd residuals = Times(rows, y) + offsets;
    double value = 0.0;
    for (double& residual : residuals) {
      const auto [part, derivative] = loss(residual);
      value += part;
      residual = derivative;
    }
    return Tangent{value, TransposeTimes(rows, residuals)};
  };
}

// The largest of rows * y - slacks.
Term Maximum(const MatrixXd& rows, const VectorXd& slacks) {
  return [=](const VectorXd& y) {
    int top = 0;
    const double value = (Times(rows, y).col(0) - slacks).maxCoeff(&top);
    return Tangent{value, rows.row(top)};
  };
}

// Adds a Maximum. The first `tied` have no slack.
void AddMaximum(const MatrixXd& rows, VectorXd slacks, int tied, Dice& dice,
                Shape& shape) {
  slacks.head(tied).setZero();
  const VectorXd weights = dice.Normal(tied).cwiseAbs().array() + 0.05;
  shape.anchor += TransposeTimes(rows.topRows(tied), weights) / weights.sum();
  shape.terms.push_back(Maximum(rows, slacks));
}

// Least absolute deviations or a hinge loss, with n residuals of 0.
Shape AbsoluteFit(int n, Dice& dice) {
  const int count = n * (3 + dice.Below(8));
  const double left = dice.Below(2) == 0 ? -1.0 : 0.0;
  const MatrixXd rows = dice.Normal(count, n);
  VectorXd offsets = dice.Normal(count);
  VectorXd derivatives =
      (offsets.array() > 0.0).select(1.0, VectorXd::Constant(count, left));
  offsets.head(n).setZero();
  for (int i = 0; i < n; ++i) derivatives[i] = dice.Uniform(left, 1.0);
  return {{SumOfLosses(rows, offsets,
                       [left](double r) {
                         const double slope = r > 0.0 ? 1.0 : left;
                         return std::pair(slope * r, slope);
                       })},
          TransposeTimes(rows, derivatives)};
}

// Least squares, log cosh or Poisson regression.
Shape SmoothFit(int n, Dice& dice) {
  const int count = n * (2 + dice.Below(5));
  const int kind = dice.Below(3);
  const Term term = SumOfLosses(
      dice.Normal(count, n) / std::sqrt(n), dice.Normal(count),
      [kind](double r) {
        if (kind == 0) return std::pair(r * r / 2.0, r);
        if (kind == 1) return std::pair(std::exp(r) - r, std::exp(r) - 1.0);
        return std::pair(std::abs(r) + std::log1p(std::exp(-2.0 * std::abs(r))),
                         std::tanh(r));
      });
  return {{term}, term(VectorXd::Zero(n)).slope, dice.Below(2) == 0, 5.0};
}

// Sharp across some directions, and curved along the others.
Shape Valley(int n, Dice& dice) {
  const int sharp = 1 + dice.Below(n - 1);
  const double power = dice.Below(2) == 0 ? 2.0 : 4.0;
  const double bend = dice.Below(2) == 0 ? 0.0 : dice.Uniform();
  return {{[=](const VectorXd& y) {
            const double floor = y.tail(n - sharp).squaredNorm();
            Tangent tangent = {std::pow(floor, power / 2.0),
                               power * std::pow(floor, power / 2.0 - 1.0) * y};
            for (int j = 0; j < sharp; ++j) {
              // The kink bends with the floor.
              const bool rising = y[j] + bend * floor >= -y[j];
              tangent.value += rising ? y[j] + bend * floor : -y[j];
              tangent.slope[j] = rising ? 1.0 : -1.0;
              if (rising)
                tangent.slope.tail(n - sharp) += 2.0 * bend * y.tail(n - sharp);
            }
            return tangent;
          }},
          VectorXd::Zero(n),
          false,
          3.0};
}

// A sum of Euclidean norms, of which some are 0 at the optimum.
Shape SumOfNorms(int n, Dice& dice) {
  Shape shape = {.anchor = VectorXd::Zero(n)};
  const int count = 1 + dice.Below(4);
  for (int k = 0; k < count; ++k) {
    const int size = k == 0 ? n + 2 : 1 + dice.Below(n);
    const MatrixXd rows = dice.Normal(size, n);
    const VectorXd direction = dice.Normal(size).normalized();
    const bool at_apex = dice.Below(2) == 0;
    const VectorXd offset = at_apex ? VectorXd::Zero(size) : direction;
    shape.anchor += TransposeTimes(rows, direction) *
                    (at_apex ? dice.Uniform(0.0, 0.8) : 1.0);
    shape.terms.emplace_back([=](const VectorXd& y) {
      const VectorXd residual = Times(rows, y) + offset;
      return Tangent{residual.norm(),
                     TransposeTimes(rows, residual.normalized())};
    });
  }
  return shape;
}

// Scenarios' recourse functions: maxima over dual vertices, with uneven
// probabilities.
Shape Recourse(int n, Dice& dice) {
  Shape shape = {.anchor = VectorXd::Zero(n)};
  const int scenarios = 2 + dice.Below(10);
  const int vertices = 3 * n + 5;
  for (int k = 0; k < scenarios; ++k) {
    const double probability = dice.PowerOfTen(-3.0, 0.0);
    AddMaximum(probability * dice.Normal(vertices, n),
               probability * dice.Normal(vertices).cwiseAbs(),
               2 + dice.Below(n / 2 + 1), dice, shape);
  }
  return shape;
}

// A Lagrangian dual: blocks with sparse integer solutions and tied costs. It is
// degenerate, and often flat in some directions.
Shape BlockDual(int n, Dice& dice) {
  Shape shape = {.anchor = VectorXd::Zero(n)};
  const int blocks = 1 + dice.Below(8);
  const int solutions = 2 * n + 3;
  for (int k = 0; k < blocks; ++k) {
    const MatrixXd usage =
        (dice.Normal(solutions, n).array() - 0.3).ceil().max(0.0);
    const VectorXd slacks =
        (3.0 * dice.Normal(solutions)).array().abs().round();
    AddMaximum(usage, slacks, 1 + dice.Below(n), dice, shape);
  }
  return shape;
}

// A Chebyshev fit, with n + 1 residuals of the largest size.
Shape ChebyshevFit(int n, Dice& dice) {
  const int count = 5 * n + 20;
  MatrixXd rows(2 * count, n);
  rows.topRows(count) = dice.Normal(count, n);
  const VectorXd weights = dice.Normal(n).cwiseAbs().normalized();
  rows.row(n) = -TransposeTimes(rows.topRows(n), weights).transpose();
  rows.bottomRows(count) = -rows.topRows(count);
  VectorXd slacks = VectorXd::Zero(2 * count);
  for (int i = n + 1; i < count; ++i) slacks[i] = dice.Uniform(0.0, 2.0);
  slacks.tail(count) = 2.0 - slacks.head(count).array();
  return {{Maximum(rows, slacks)}, VectorXd::Zero(n), false, 10.0};
}

// The distance from the optimum.
Shape Cone(int n, Dice& /*dice*/) {
  return {{[](const VectorXd& y) {
            return Tangent{y.norm(), y.normalized()};
          }},
          VectorXd::Zero(n)};
}

// Adds big-M walls, which pass near the optimum and are up to 1e11
// times steeper than the rest.
void AddWalls(int n, Dice& dice, Shape& shape) {
  shape.smooth = false;
  const int count = 1 + dice.Below(3);
  MatrixXd rows = dice.PowerOfTen(3.0, 11.0) * dice.Normal(count + 1, n);
  VectorXd slacks = rows.rowwise().norm().cwiseProduct(
      0.3 * dice.Normal(count + 1).cwiseAbs());
  rows.row(0).setZero();
  AddMaximum(rows, slacks, 1, dice, shape);
  if (dice.Below(2) == 0) return;
  // This one holds the optimum against a slope of ordinary size.
  MatrixXd wall = MatrixXd::Zero(2, n);
  wall.row(1) = rows.row(1);
  shape.anchor += wall.row(1).normalized().transpose();
  shape.terms.push_back(Maximum(wall, VectorXd::Zero(2)));
}

// T = U S V, and T'^-1. Its largest singular value is 1.
std::pair<MatrixXd, MatrixXd> ChangeOfUnits(int n, double condition, int mixing,
                                            bool one_faint, Dice& dice) {
  // Evenly spread, or all at the two ends.
  int faint = dice.Below(2) == 0 ? 0 : 1 + dice.Below(n - 1);
  // A few faint directions hide best among many.
  if (n > 40 && faint > 0) faint = 1 + faint % 3;
  if (one_faint) faint = 1;
  VectorXd values(n);
  for (int j = 0; j < n; ++j) {
    const double place = faint == 0 ? j / (n - 1.0) : j < faint ? 1.0 : 0.0;
    values[j] = std::pow(condition, -place);
  }
  const MatrixXd left =
      mixing == 2 ? dice.Rotation(n) : MatrixXd::Identity(n, n);
  const MatrixXd right =
      mixing == 0 ? MatrixXd::Identity(n, n) : dice.Rotation(n);
  return {Times(left, values.asDiagonal() * right),
          Times(left, values.cwiseInverse().asDiagonal() * right)};
}

// Makes some bounds active at `solution`, and returns their multipliers.
VectorXd PlantBounds(const VectorXd& solution, const VectorXd& start,
                     const MatrixXd& inverse, Dice& dice, Problem& problem) {
  const int n = solution.size();
  const bool box = dice.Below(2) == 0;
  const double share = dice.Uniform(0.0, 0.6);
  VectorXd multipliers = VectorXd::Zero(n);
  for (int j = 0; j < n; ++j) {
    const double room =
        std::abs(start[j] - solution[j]) * dice.PowerOfTen(0.0, 2.0);
    const double side = start[j] > solution[j] ? 1.0 : -1.0;
    const bool active = dice.Uniform() < share;
    const double near = solution[j] - side * (active ? 0.0 : room);
    const double far = box ? solution[j] + side * room : side * INFINITY;
    problem.lower.push_back(std::min(near, far));
    problem.upper.push_back(std::max(near, far));
    // In the well-scaled variables its slope is at most 1.
    if (active) multipliers[j] = side * dice.Uniform() / inverse.col(j).norm();
  }
  return multipliers;
}

// y = map * (x - solution) are the well-scaled variables.
struct Frame {
  MatrixXd map;
  // The transpose of the map's inverse, which takes slopes in x to those in y.
  MatrixXd inverse;
  VectorXd solution;
  // That of the start from the solution, in y.
  double distance;
};

// normals * (x - solution) <= slacks.
struct Rows {
  MatrixXd normals;
  VectorXd slacks;
  // A slope that the rows without slack hold.
  VectorXd pressure;
};

// The rows are dense and well scaled in y, or sparse in x, and each has a unit
// of its own. The active ones hold strictly on the way to the start.
Rows PlantRows(const Frame& frame, Dice& dice) {
  const int n = frame.solution.size();
  const int count = 1 + dice.Below(2 * n);
  const int active = dice.Below(std::min(count, n) + 1);
  const bool sparse = dice.Below(2) == 0;
  Rows rows = {MatrixXd(count, n), VectorXd::Zero(count), VectorXd::Zero(n)};
  for (int i = 0; i < count; ++i) {
    VectorXd normal = TransposeTimes(frame.map, dice.Normal(n));
    if (sparse) {
      normal.setZero();
      for (int entry = 0; entry < 3; ++entry) {
        const int j = dice.Below(n);
        normal[j] = dice.Normal(1)(0) / frame.inverse.col(j).norm();
      }
    }
    normal /= Times(frame.inverse, normal).norm();
    const double unit = dice.PowerOfTen(-3.0, 3.0);
    if (i < active) {
      if (normal.dot(frame.solution) < 0.0) normal = -normal;
      rows.pressure -= dice.Uniform() * normal;
    } else {
      rows.slacks[i] = unit * frame.distance * dice.PowerOfTen(-2.0, 0.0);
    }
    rows.normals.row(i) = unit * normal;
  }
  return rows;
}

LinearConstraints ToConstraints(const Rows& rows, const VectorXd& solution,
                                Dice& dice) {
  const double share_of_equalities = dice.Uniform();
  LinearConstraints constraints;
  std::vector<Point> matrix;
  for (int i = 0; i < rows.slacks.size(); ++i) {
    const VectorXd normal = rows.normals.row(i);
    matrix.emplace_back(normal.begin(), normal.end());
    const double limit = normal.dot(solution) + rows.slacks[i];
    const bool equality =
        rows.slacks[i] == 0.0 && dice.Uniform() < share_of_equalities;
    constraints.lower.push_back(equality ? limit : -INFINITY);
    constraints.upper.push_back(limit);
  }
  constraints.matrix = FromRows(matrix);
  return constraints;
}

// A convex function of x - solution, which is at most 0 on the domain.
using Boundary = Term;

// A ball in y with the solution on its boundary. Adds the slope that it holds.
Boundary PlantBall(const Frame& frame, Dice& dice, VectorXd& pressure) {
  VectorXd outward = dice.Normal(frame.solution.size()).normalized();
  if (outward.dot(Times(frame.map, frame.solution).col(0)) < 0.0)
    outward = -outward;
  pressure -= dice.Uniform() * TransposeTimes(frame.map, outward);
  const double radius = frame.distance * dice.PowerOfTen(-1.0, 1.0);
  return [=, map = frame.map](const VectorXd& step) {
    const VectorXd from_middle = Times(map, step) + radius * outward;
    return Tangent{from_middle.norm() - radius,
                   TransposeTimes(map, from_middle.normalized())};
  };
}

// Appends free variables, each of which acts as a combination of three others.
void AddCollinearVariables(const Frame& frame, Dice& dice, TestProblem& test) {
  const int n = frame.solution.size();
  const int count = 1 + dice.Below(n);
  MatrixXd effects = MatrixXd::Identity(n, n + count);
  for (int column = n; column < n + count; ++column) {
    const double unit = frame.inverse.col(dice.Below(n)).norm();
    for (int entry = 0; entry < 3; ++entry) {
      const int j = dice.Below(n);
      effects(j, column) =
          dice.Normal(1)(0) * frame.inverse.col(j).norm() / unit;
    }
  }
  Problem& problem = test.problem;
  problem.dimension += count;
  test.solution.resize(problem.dimension);
  test.oracle = [effects, n, oracle = test.oracle](int k, const Point& x) {
    const VectorXd old_x = Times(effects, VectorXd::Map(x.data(), x.size()));
    const Cut cut = oracle(k, {old_x.begin(), old_x.end()});
    const VectorXd slope = TransposeTimes(
        effects, VectorXd::Map(cut.subgradient.values.data(), n));
    return DenseCut(cut.value, {slope.begin(), slope.end()});
  };
}

constexpr std::pair<const char*, Shape (*)(int, Dice&)> kFamilies[] = {
    {"absolute fit", AbsoluteFit},
    {"smooth fit", SmoothFit},
    {"valley", Valley},
    {"sum of norms", SumOfNorms},
    {"recourse", Recourse},
    {"block dual", BlockDual},
    {"Chebyshev fit", ChebyshevFit},
    {"cone", Cone}};

}  // namespace

StressProblem MakeStressProblem(int seed, StressVariant variant) {
  // Only this variant has the last two families.
  const bool faint = variant == StressVariant::kFaint;
  const int families = std::ssize(kFamilies) - (faint ? 0 : 2);
  Dice dice(seed);
  const auto [family, make] = kFamilies[seed % families];
  // Stopping has another test for large problems, which take most of the time.
  const bool large = seed % kSeedsPerLargeProblem == kSeedsPerLargeProblem - 1;
  const int n = std::lround(large ? 51.0 * std::pow(4.0, dice.Uniform())
                                  : 2.0 * std::pow(20.0, dice.Uniform()));
  Shape shape = make(n, dice);
  double condition = dice.PowerOfTen(faint ? 6.0 : 0.0, 10.0);
  // Together, walls and a bad condition would be beyond doubles.
  const bool walls = !faint && seed / families % 8 == 7;
  if (walls) {
    AddWalls(n, dice, shape);
    condition = std::pow(condition, 0.1);
  }
  const int mixing = faint ? 1 + dice.Below(2) : dice.Below(3);
  auto [map, inverse] = ChangeOfUnits(n, condition, mixing, faint, dice);
  const double unit = dice.PowerOfTen(-3.0, 3.0);
  map /= unit;
  inverse *= unit;

  // The start is 0. Doubles resolve values near the solution only to about
  // 1e-16 * condition * distance, so the constant grows to keep the tolerance
  // well above that.
  const double distance = dice.PowerOfTen(-1.0, std::log10(shape.reach));
  VectorXd solution =
      TransposeTimes(inverse, distance * dice.Normal(n).normalized());
  if (faint) {
    solution *= dice.PowerOfTen(-6.0, 0.0);
    solution += unit * distance * dice.Normal(n).normalized();
  }
  const double height = dice.PowerOfTen(-1.0, 3.0);
  Problem problem = {.dimension = n};
  problem.components.assign(shape.terms.size(), {.smooth = shape.smooth});
  VectorXd multipliers = VectorXd::Zero(n);
  // A bound's multiplier would draw collinear variables on without end.
  const bool bounded =
      dice.Below(2) == 0 && variant != StressVariant::kCollinear;
  if (bounded) {
    multipliers =
        PlantBounds(solution, VectorXd::Zero(n), inverse, dice, problem);
  }
  double least = 0.0;
  for (const Term& term : shape.terms) least += term(VectorXd::Zero(n)).value;
  double rounding = mixing == 0 ? 0.0 : 1e-16 * condition * distance * n;
  if (faint) rounding = 1e-16 * solution.norm() / unit;
  problem.constant = height * std::max(dice.Uniform(), 1e8 * rounding);

  const Frame frame = {map, inverse, solution, distance};
  Boundary boundary;
  if (variant == StressVariant::kCurvedDomain) {
    boundary = PlantBall(frame, dice, multipliers);
  } else if (variant == StressVariant::kPolyhedralDomain ||
             variant == StressVariant::kConstraints) {
    const Rows rows = PlantRows(frame, dice);
    multipliers += rows.pressure;
    if (variant == StressVariant::kConstraints) {
      problem.constraints = ToConstraints(rows, solution, dice);
    } else {
      boundary = Maximum(rows.normals, rows.slacks);
    }
  }

  const auto oracle = [=, map = map](int k, const Point& x) {
    const VectorXd step = VectorXd::Map(x.data(), n) - solution;
    const VectorXd y = Times(map, step);
    Tangent tangent = shape.terms[k](y);
    if (k == 0) {
      tangent.value += multipliers.dot(step) - shape.anchor.dot(y);
      tangent.slope -= shape.anchor;
    }
    VectorXd slope = height * TransposeTimes(map, tangent.slope);
    if (k == 0) slope += height * multipliers;
    return DenseCut(height * tangent.value, {slope.begin(), slope.end()});
  };
  TestProblem test = {problem,
                      oracle,
                      {solution.begin(), solution.end()},
                      problem.constant + height * least};
  if (boundary) {
    test.separate = [=](const Point& x) -> std::optional<Cut> {
      const auto [excess, slope] =
          boundary(VectorXd::Map(x.data(), n) - solution);
      if (excess <= 0.0) return std::nullopt;
      return DenseCut(excess, {slope.begin(), slope.end()});
    };
  }
  if (variant == StressVariant::kCollinear)
    AddCollinearVariables(frame, dice, test);
  return {std::move(test),
          absl::StrFormat("seed %d: %s%s, n = %d, condition %.0e, %s%s%s", seed,
                          family, shape.smooth ? " (declared)" : "", n,
                          condition, mixing == 0 ? "diagonal" : "rotated",
                          bounded ? ", bounds" : "", walls ? ", walls" : ""),
          family, condition};
}

}  // namespace proxbundle::core
