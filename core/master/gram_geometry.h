#ifndef PROXBUNDLE_CORE_MASTER_GRAM_GEOMETRY_H_
#define PROXBUNDLE_CORE_MASTER_GRAM_GEOMETRY_H_

#include <vector>

#include "core/master/geometry.h"
#include "core/model/gram.h"

namespace proxbundle::core {

// Works on the Gram matrix, so its cost does not grow with the dimension. It
// squares the cancellation in the aggregate, and needs a diagonal H.
class GramGeometry final : public Geometry {
 public:
  // Brings `gram` up to date with the problem. See Gram::Update.
  GramGeometry(const MasterProblem& problem, Gram& gram, bool same_weights);

  SquaredLength Products(Difference vector, absl::Span<const Difference> basis,
                         VectorXd& products) override;
  double ResidualLength(absl::Span<const Term> /*terms*/) override {
    return kInfinity;
  }
  VectorXd ResidualProducts(absl::Span<const Term> /*terms*/,
                            absl::Span<const Difference> /*basis*/) override {
    return {};
  }
  void Reset(const std::vector<double>& multipliers) override;
  void Move(absl::Span<const Term> terms) override;
  double Value(int row) const override;
  double Magnitude(int row) const override;
  const std::vector<double>& AllValues() override;
  double ProductWork() const override { return 4.0; }
  double MoveWork() const override { return gram_.slot_count(); }

 private:
  double Product(int left, int right) const;

  const MasterProblem& problem_;
  const Gram& gram_;
  // slope'd, by slot.
  VectorXd changes_;
  std::vector<double> lengths_;
  // The largest sum of |change in multiplier| * length over one move.
  double extent_ = 0.0;
  std::vector<double> values_;
  // Work space of Move.
  std::vector<Slope> columns_;
  std::vector<double> amounts_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_GRAM_GEOMETRY_H_
