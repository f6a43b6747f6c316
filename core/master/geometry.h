#ifndef PROXBUNDLE_CORE_MASTER_GEOMETRY_H_
#define PROXBUNDLE_CORE_MASTER_GEOMETRY_H_

#include <cstdint>
#include <vector>

#include "absl/types/span.h"
#include "core/master/master_problem.h"

namespace proxbundle::core {

inline constexpr int kNoRow = -1;

// The slope of `row` less that of `reference`, which is kNoRow for a
// constraint.
struct Difference {
  int row = kNoRow;
  int reference = kNoRow;
};

// A change in one multiplier.
struct Term {
  int row = kNoRow;
  double amount = 0.0;
};

// The squared length of a Difference.
struct SquaredLength {
  double value = 0.0;
  // Its rounding error is about kEpsilon times this.
  double magnitude = 0.0;
};

// All that the active-set method needs of the slopes: their inner products
// under H^-1 / step, and the rows' values at d = -H^-1 (the aggregate).
class Geometry {
 public:
  virtual ~Geometry() = default;

  // Sets `products` to those of `vector` with each of `basis`.
  virtual SquaredLength Products(Difference vector,
                                 absl::Span<const Difference> basis,
                                 VectorXd& products) = 0;

  // The squared length of a combination that nearly cancels, or infinity if
  // rounding hides it.
  virtual double ResidualLength(absl::Span<const Term> terms) = 0;
  // Its products with each of `basis`, or none if rounding hides them.
  virtual VectorXd ResidualProducts(absl::Span<const Term> terms,
                                    absl::Span<const Difference> basis) = 0;

  // Computes d from nothing.
  virtual void Reset(const std::vector<double>& multipliers) = 0;
  // Updates d for a change of the multipliers.
  virtual void Move(absl::Span<const Term> terms) = 0;

  virtual double Value(int row) const = 0;
  // The rounding error of Value is about kEpsilon times this.
  virtual double Magnitude(int row) const = 0;
  virtual const std::vector<double>& AllValues() = 0;

  // About how many multiplications a product of two rows takes, and a row's
  // share in a Move.
  virtual double ProductWork() const = 0;
  virtual double MoveWork() const = 0;
};

// Works on the slopes themselves, so its cost does not grow with the square of
// the number of rows, and H may be any matrix. It updates d in place, which
// keeps d accurate even where the aggregate is all cancellation.
class DirectGeometry final : public Geometry {
 public:
  explicit DirectGeometry(const MasterProblem& problem);

  SquaredLength Products(Difference vector, absl::Span<const Difference> basis,
                         VectorXd& products) override;
  double ResidualLength(absl::Span<const Term> terms) override;
  VectorXd ResidualProducts(absl::Span<const Term> terms,
                            absl::Span<const Difference> basis) override;
  void Reset(const std::vector<double>& multipliers) override;
  void Move(absl::Span<const Term> terms) override;
  double Value(int row) const override;
  double Magnitude(int row) const override;
  const std::vector<double>& AllValues() override;

  double ProductWork() const override { return mean_entries_; }
  double MoveWork() const override { return mean_entries_; }

  const VectorXd& step() const { return step_; }

 private:
  // x -> H^-1 x / step.
  void Weigh(VectorXd& x) const;
  void SumIntoWork(absl::Span<const Term> terms);
  void ProductsWithWork(absl::Span<const Difference> basis, VectorXd& products);
  void ForgetValues();

  const MasterProblem& problem_;
  const double mean_entries_;
  const std::vector<Slope> slopes_;
  VectorXd step_;
  // Empty when the step has moved since they were computed.
  std::vector<double> values_;
  // A group's reference is asked for with each of its rows.
  struct Known {
    int64_t move = -1;
    double number = 0.0;
  };
  int64_t moves_ = 0;
  mutable std::vector<Known> known_values_;
  mutable std::vector<Known> known_magnitudes_;

  // Work space.
  VectorXd work_;
  std::vector<Slope> chosen_;
  std::vector<double> amounts_;
  // Remembers the product with each group's reference within one call.
  std::vector<double> group_products_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_GEOMETRY_H_
