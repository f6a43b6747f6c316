#include "core/master/active_set.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/master/devex.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// A violation below this share of its row's magnitude is rounding error.
constexpr double kViolationNoise = 16.0 * kEpsilon;
// Below this share, it may come from errors in the rows of the basis.
constexpr double kDoubtfulViolation = 1e-7;
// A row that keeps coming back with such a violation is part of a cycle.
constexpr int kMostDoubtfulEntries = 8;
// So many passes in a row that do not raise the dual are a cycle.
constexpr int kMostIdlePasses = 20;
// A dependent row's coefficients below this relative size are taken for zeros.
constexpr double kSmallestPivot = 1e-10;
// The factor takes the square of this many doubles.
constexpr int kLargestBasis = 4000;

// A sum with one term for each row.
class SumOfTerms {
 public:
  explicit SumOfTerms(size_t rows) : places_(rows) {}

  const std::vector<Term>& terms() const { return terms_; }
  void Clear() { terms_.clear(); }

  // `terms` must name distinct rows.
  void Add(const std::vector<Term>& terms, double scale) {
    if (terms_.empty()) {
      terms_ = terms;
      for (Term& term : terms_) term.amount *= scale;
      return;
    }
    const size_t count = terms_.size();
    for (size_t i = 0; i < count; ++i) places_[terms_[i].row] = i;
    for (const auto [row, amount] : terms) {
      const size_t place = places_[row];
      if (place < count && terms_[place].row == row) {
        terms_[place].amount += scale * amount;
      } else {
        terms_.push_back({row, scale * amount});
      }
    }
  }

 private:
  std::vector<Term> terms_;
  // Work space: where each row of `terms_` stands.
  std::vector<size_t> places_;
};

class ActiveSet {
 public:
  ActiveSet(const MasterProblem& problem, Geometry& geometry, Basis& basis,
            std::vector<double>& multipliers)
      : problem_(problem),
        geometry_(geometry),
        basis_(basis),
        multipliers_(multipliers),
        place_of_group_(problem.groups, -1),
        doubtful_entries_(problem.rows.size()),
        move_(problem.rows.size()) {}

  MasterStatus Run() {
    geometry_.Reset(multipliers_);
    const int64_t pivot_limit = 200 + 30 * std::ssize(problem_.rows);
    while (basis_.size() < kLargestBasis) {
      if (!Equalize()) return MasterStatus::kFailed;
      const std::vector<int> violated =
          ViolatedRows([](int, double excess) { return excess; });
      const bool cycles = Cycles();
      if (AreHarmless(violated)) return MasterStatus::kSolved;
      if (cycles || pivots_ >= pivot_limit) {
        return AreDoubtful(violated) ? MasterStatus::kSolved
                                     : MasterStatus::kFailed;
      }
      if (!violated.empty() && !problem_.Spend(0.0))
        return MasterStatus::kFailed;
      const int64_t pivots_before = pivots_;
      std::optional<MasterStatus> end;
      if (RepaysPricing()) end = EnterEach(PricedRows());
      if (!end && pivots_ == pivots_before) end = EnterEach(violated);
      if (end) return *end;
      if (pivots_ == pivots_before) return MasterStatus::kSolved;
    }
    return MasterStatus::kFailed;
  }

 private:
  struct Blocker {
    int row = kNoRow;
    double length = kInfinity;
  };

  void Spend(double work) {
    work_ += work;
    problem_.Spend(work);
  }

  bool IsDear() const { return work_ >= tuning::kExactWork; }

  double Excess(Difference rows) const {
    return geometry_.Value(rows.row) -
           (rows.reference == kNoRow ? 0.0 : geometry_.Value(rows.reference));
  }

  double Magnitude(Difference rows) const {
    return geometry_.Magnitude(rows.row) +
           (rows.reference == kNoRow ? 0.0
                                     : geometry_.Magnitude(rows.reference));
  }

  // Each pass raises the dual in exact arithmetic. Returns whether it has not
  // for so many that rounding must be undoing the pivots.
  bool Cycles() {
    const std::vector<double>& values = geometry_.AllValues();
    Spend(std::ssize(values) * geometry_.ProductWork());
    double dual = 0.0;
    for (size_t i = 0; i < values.size(); ++i) {
      dual += multipliers_[i] * (values[i] + problem_.rows[i].value) / 2.0;
    }
    idle_passes_ = dual - kViolationNoise * std::abs(dual) > best_dual_
                       ? 0
                       : idle_passes_ + 1;
    best_dual_ = std::max(best_dual_, dual);
    return idle_passes_ > kMostIdlePasses;
  }

  double Length(Difference rows) {
    Spend(geometry_.ProductWork());
    VectorXd none;
    return std::sqrt(std::max(geometry_.Products(rows, {}, none).value, 0.0));
  }

  // Whether rounding may explain each violation. At an optimal center the step
  // is all rounding, and a row that is 0 there, as a bound or an idle unit's
  // cut, has no magnitude of its own. So a violation also passes if it is worth
  // less than the rounding of the model's value.
  bool AreDoubtful(const std::vector<int>& violated) {
    double noise = 0.0;
    double slopes = 0.0;
    for (int i = 0; i < std::ssize(multipliers_); ++i) {
      if (multipliers_[i] == 0.0 || problem_.rows[i].group == kConstraint)
        continue;
      noise +=
          kViolationNoise * multipliers_[i] * std::abs(problem_.rows[i].value);
      slopes += multipliers_[i] * Length({i});
    }
    return std::ranges::all_of(violated, [&](int row) {
      const Difference rows = basis_.DifferenceOf(row);
      const double excess = std::abs(Excess(rows));
      if (excess <= kDoubtfulViolation * Magnitude(rows)) return true;
      if (rows.reference != kNoRow) return excess <= noise;
      return slopes > 0.0 && slopes * excess <= noise * Length(rows);
    });
  }

  // Whether only cuts are violated, by little enough of the model's decrease.
  bool AreHarmless(const std::vector<int>& violated) {
    const double share =
        std::max(idle_passes_ > 0 ? tuning::kHarmlessViolation : 0.0,
                 IsDear() ? problem_.accuracy : 0.0);
    if (share == 0.0) return false;
    double excess = 0.0;
    for (const int row : violated) {
      if (problem_.rows[row].group == kConstraint) return false;
      excess += Excess(basis_.DifferenceOf(row));
    }
    return excess <= share * DecreaseAt(problem_, geometry_.AllValues());
  }

  VectorXd BasisExcesses() const {
    VectorXd excesses(basis_.size());
    for (int i = 0; i < basis_.size(); ++i) {
      excesses[i] = Excess(basis_.columns()[i]);
    }
    return excesses;
  }

  // Takes Newton steps until each row of the basis equals its reference.
  // Repeated steps are iterative refinement. Returns false if the numbers
  // overflow or the budget ends.
  bool Equalize() {
    double last_decrement = kInfinity;
    while (basis_.size() > 0) {
      VectorXd excesses = BasisExcesses();
      if (IsNoise(excesses)) break;
      VectorXd projection = basis_.Project(std::move(excesses));
      const double decrement = projection.squaredNorm();
      if (!std::isfinite(decrement)) return false;
      if (decrement >= last_decrement / 16.0) break;
      const int size_before = basis_.size();
      if (!TakeNewtonStep(std::move(projection))) return false;
      last_decrement = basis_.size() == size_before ? decrement : kInfinity;
    }
    return true;
  }

  // Takes the projection of the basis's excesses, and drops the rows whose
  // multipliers reach 0 on the way. Returns false if the budget ends.
  bool TakeNewtonStep(VectorXd projection) {
    while (problem_.Spend(0.0)) {
      SetDirection(basis_.Coefficients(projection) / problem_.hessian.step,
                   kNoRow, 0.0);
      const Blocker blocker = FindBlocker();
      Advance(std::min(1.0, blocker.length));
      if (!(blocker.length < 1.0)) {
        MoveGeometry();
        return true;
      }
      projection *= 1.0 - blocker.length;
      Drop(blocker.row, kNoRow, projection);
    }
    return false;
  }

  bool IsNoise(const VectorXd& excesses) const {
    for (int i = 0; i < basis_.size(); ++i) {
      if (!(std::abs(excesses[i]) <=
            kViolationNoise * Magnitude(basis_.columns()[i]))) {
        return false;
      }
    }
    return true;
  }

  // The violated constraints and the worst violated row of each group, worst
  // first by `priority`, which takes a row and its excess. Taking many from one
  // pass keeps a pivot's cost independent of the number of groups.
  std::vector<int> ViolatedRows(const auto& priority) {
    const std::vector<double>& values = geometry_.AllValues();
    std::vector<std::pair<double, int>> violated;
    const double slack =
        problem_.slack + (IsDear() ? problem_.dear_slack : 0.0);
    std::vector<std::pair<double, int>> worst(problem_.groups, {-1.0, kNoRow});
    for (int i = 0; i < std::ssize(values); ++i) {
      if (basis_.Contains(i)) continue;
      const Row& row = problem_.rows[i];
      if (row.group == kConstraint) {
        const double excess = row.equality ? std::abs(values[i]) : values[i];
        if (excess > 0.0) violated.emplace_back(priority(i, excess), i);
        continue;
      }
      const Difference rows = basis_.DifferenceOf(i);
      const double excess = values[i] - values[rows.reference];
      if (excess > slack && priority(i, excess) > worst[row.group].first)
        worst[row.group] = {priority(i, excess), i};
    }
    for (const auto& entry : worst) {
      if (entry.second != kNoRow) violated.push_back(entry);
    }
    std::ranges::sort(violated, std::greater());
    std::vector<int> rows;
    rows.reserve(violated.size());
    for (const auto& [excess, row] : violated) rows.push_back(row);
    return rows;
  }

  bool RepaysPricing() const {
    return work_ >= tuning::kPassesBeforePricing * std::ssize(problem_.rows) *
                        problem_.dimension();
  }

  // The violated rows, chosen and ordered by `devex_`.
  std::vector<int> PricedRows() {
    const auto each_row = [&](const auto& measure) {
      VectorXd measures(problem_.rows.size());
      for (int i = 0; i < measures.size(); ++i)
        measures[i] = measure(basis_.DifferenceOf(i));
      return measures;
    };
    VectorXd excesses = each_row([&](Difference rows) { return Excess(rows); });
    if (devex_) {
      devex_->Update(std::move(excesses));
    } else {
      devex_.emplace(each_row([&](Difference rows) { return Length(rows); }),
                     std::move(excesses));
    }
    std::vector<int> rows =
        ViolatedRows([&](int row, double) { return devex_->Priority(row); });
    devex_->Enter(rows);
    return rows;
  }

  // Returns a status if the solve has to end.
  std::optional<MasterStatus> EnterEach(const std::vector<int>& rows) {
    for (const int row : rows) {
      const bool bounded = Enter(row);
      MoveGeometry();
      if (!bounded) {
        return RayCancels() ? MasterStatus::kInfeasible
                            : MasterStatus::kUnresolved;
      }
      if (!problem_.Spend(0.0)) return MasterStatus::kFailed;
    }
    return std::nullopt;
  }

  // Raises the row's multiplier until it is no longer violated, while the rows
  // of the basis stay equal. Returns false if that leaves a ray of the dual in
  // `direction_`.
  bool Enter(int row) {
    double excess = Excess(basis_.DifferenceOf(row));
    const double sign = problem_.rows[row].equality && excess < 0 ? -1.0 : 1.0;
    if (sign * excess <= 0.0) return true;
    const double magnitude = Magnitude(basis_.DifferenceOf(row));
    if (sign * excess <= kViolationNoise * magnitude) return true;
    const bool doubtful = sign * excess <= kDoubtfulViolation * magnitude;
    if (doubtful && ++doubtful_entries_[row] > kMostDoubtfulEntries)
      return true;
    Spend(basis_.PivotWork(geometry_));
    Expansion expansion = basis_.Expand(row, geometry_);
    if (expansion.dependent && doubtful &&
        !SurvivesErrorsOfBasis(sign * excess, sign * expansion.coefficients,
                               magnitude)) {
      return true;
    }
    while (true) {
      // These coefficients may have to prove infeasibility.
      if (expansion.dependent && problem_.rows[row].group == kConstraint)
        basis_.Refine(row, geometry_, expansion);
      if (expansion.dependent) ClearSmallPivots(expansion);
      SetDirection(-sign * expansion.coefficients, row, sign);
      const Blocker blocker = FindBlocker();
      if (expansion.dependent && blocker.row == kNoRow) {
        return !ProvesInfeasibility(row, sign, expansion);
      }
      if (expansion.dependent && multipliers_[row] == 0.0 &&
          Overshoots(sign * excess, blocker.length, expansion)) {
        return true;
      }
      const double full_length =
          expansion.dependent
              ? kInfinity
              : std::max(0.0, sign * excess) /
                    (problem_.hessian.step * expansion.squared_distance);
      Advance(std::min(full_length, blocker.length));
      if (!(full_length > blocker.length)) {
        basis_.Add(row, expansion);
        ++pivots_;
        return true;
      }
      const int reference = basis_.DifferenceOf(row).reference;
      const double gained = Drop(blocker.row, row, expansion.projection);
      if (basis_.Contains(row)) return true;
      if (expansion.dependent || blocker.row == reference) {
        MoveGeometry();
        excess = Excess(basis_.DifferenceOf(row));
        expansion = basis_.Expand(row, geometry_);
      } else {
        excess *= 1.0 - blocker.length / full_length;
        expansion.squared_distance += gained;
        basis_.Complete(expansion);
      }
    }
  }

  // Whether a step that treats a nearly dependent row as dependent would lower
  // the dual. Its violation is then finer than the factor can resolve.
  bool Overshoots(double excess, double length, const Expansion& expansion) {
    const double harmless = 2.0 * excess / (problem_.hessian.step * length);
    return expansion.resolution > harmless &&
           geometry_.ResidualLength(direction_) > harmless;
  }

  // A dependent row, such as a duplicate, inherits the errors of the basis.
  // Pivoting on those would cycle.
  bool SurvivesErrorsOfBasis(double excess, const VectorXd& coefficients,
                             double magnitude) const {
    for (int i = 0; i < basis_.size(); ++i) {
      const Difference column = basis_.columns()[i];
      excess -= coefficients[i] * Excess(column);
      magnitude += std::abs(coefficients[i]) * Magnitude(column);
    }
    return excess > kViolationNoise * magnitude;
  }

  // The direction is a ray of the dual, which is a proof if it ascends.
  bool ProvesInfeasibility(int row, double sign, const Expansion& expansion) {
    MoveGeometry();
    double ascent = 0.0;
    double magnitude = 0.0;
    for (const auto [member, amount] : direction_) {
      ascent += amount * problem_.rows[member].value -
                std::abs(amount) * problem_.rows[member].tolerance;
      magnitude += std::abs(amount) * geometry_.Magnitude(member);
    }
    if (ascent > kDoubtfulViolation * magnitude) return true;
    // The row stays out, so give back what its multiplier had gained.
    const double gained = sign * multipliers_[row];
    if (gained != 0.0) {
      SetDirection(sign * expansion.coefficients, row, -sign);
      Advance(gained);
      multipliers_[row] = 0.0;
    }
    return false;
  }

  // The factor takes rows at an angle of 1e-7 for dependent. A proof needs
  // more.
  bool RayCancels() {
    double squares = 0.0;
    for (const Term& term : direction_)
      squares += geometry_.ResidualLength({&term, 1});
    return geometry_.ResidualLength(direction_) <=
               tuning::kRayRemainder * tuning::kRayRemainder * squares &&
           squares < kInfinity;
  }

  void ClearSmallPivots(Expansion& expansion) const {
    const double smallest =
        kSmallestPivot * kSmallestPivot * expansion.magnitude;
    for (int i = 0; i < basis_.size(); ++i) {
      double& coefficient = expansion.coefficients[i];
      if (coefficient * coefficient * basis_.magnitude(i) < smallest) {
        coefficient = 0.0;
      }
    }
  }

  // Completes a change of the basis's multipliers and of `entering`'s with that
  // of their references.
  void SetDirection(const VectorXd& change, int entering, double amount) {
    direction_.clear();
    const auto add = [&](Difference rows, double share) {
      if (share == 0.0) return;
      direction_.push_back({rows.row, share});
      if (rows.reference == kNoRow) return;
      int& place = place_of_group_[problem_.rows[rows.row].group];
      if (place < 0 || place >= std::ssize(direction_) ||
          direction_[place].row != rows.reference) {
        place = std::ssize(direction_);
        direction_.push_back({rows.reference, 0.0});
      }
      direction_[place].amount -= share;
    };
    for (int i = 0; i < basis_.size(); ++i) add(basis_.columns()[i], change[i]);
    if (entering != kNoRow) add(basis_.DifferenceOf(entering), amount);
  }

  // The first multiplier to reach 0 along the direction.
  Blocker FindBlocker() const {
    Blocker blocker;
    for (const auto [row, amount] : direction_) {
      // The processor predicts this test far better than one of the sign.
      const bool sooner = multipliers_[row] < -amount * blocker.length;
      if (!sooner || problem_.rows[row].equality) continue;
      const double length = multipliers_[row] / -amount;
      if (length < blocker.length) blocker = {row, length};
    }
    return blocker;
  }

  void Advance(double length) {
    Spend(basis_.PivotWork(geometry_));
    if (length == 0.0) return;
    for (const auto [row, amount] : direction_) {
      double& multiplier = multipliers_[row];
      multiplier += length * amount;
      if (!problem_.rows[row].equality) multiplier = std::max(multiplier, 0.0);
    }
    move_.Add(direction_, length);
  }

  // Brings the geometry up to date. Pivots that only drop rows do without it.
  void MoveGeometry() {
    if (move_.terms().empty()) return;
    Spend(std::ssize(move_.terms()) * geometry_.MoveWork());
    geometry_.Move(move_.terms());
    move_.Clear();
  }

  // See Basis::Remove.
  double Drop(int row, int entering, VectorXd& projection) {
    multipliers_[row] = 0.0;
    ++pivots_;
    return basis_.Remove(row, entering, projection);
  }

  const MasterProblem& problem_;
  Geometry& geometry_;
  Basis& basis_;
  std::vector<double>& multipliers_;
  std::vector<Term> direction_;
  // Where each group's reference last stood in `direction_`.
  std::vector<int> place_of_group_;
  std::vector<int> doubtful_entries_;
  // What the multipliers have gained since the geometry last moved.
  SumOfTerms move_;
  std::optional<Devex> devex_;
  int64_t pivots_ = 0;
  double work_ = 0.0;
  double best_dual_ = -kInfinity;
  int idle_passes_ = 0;
};

}  // namespace

MasterStatus RunActiveSet(const MasterProblem& problem, Geometry& geometry,
                          Basis& basis, std::vector<double>& multipliers) {
  return ActiveSet(problem, geometry, basis, multipliers).Run();
}

}  // namespace proxbundle::core
