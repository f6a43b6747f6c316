// The default method when every component is smooth: a bundle method whose
// proximal term is a quasi-Newton matrix. The cuts stand in for a line search.
// It needs no L, so a wrong one does no harm.

#include <algorithm>
#include <cmath>

#include "core/method/method.h"
#include "core/method/quasi_newton.h"
#include "core/method/rho_schedule.h"
#include "core/method/unit_scaling.h"

namespace proxbundle::core {
namespace {

// The share of the promised decrease that makes a step serious.
constexpr double kArmijoShare = 1e-4;
constexpr double kSmoothIdleRounds = 30.0;
constexpr double kMostPairs = 200.0;
constexpr double kFewestPairs = 5.0;
// The pairs' vectors hold this many entries at most, if kFewestPairs allows.
constexpr double kPairEntries = 4e5;
// The most that the scale grows in a round, and what it does without curvature.
constexpr double kLengthening = 10.0;
// A step that achieves this share of its promise met no curvature.
constexpr double kNearlyLinear = 0.75;
// What a null step does to the next step's length.
constexpr double kShortening = 2.0;

int PairsFor(int dimension) {
  return static_cast<int>(
      std::clamp(kPairEntries / (2.0 * dimension), kFewestPairs, kMostPairs));
}

class AutoSmooth final : public BundleMethod {
 public:
  AutoSmooth(const Problem& problem, const Options& options,
             const Yardstick& yardstick)
      : problem_(problem),
        given_rho_(options.rho),
        yardstick_(yardstick),
        curvature_(PairsFor(problem.dimension)) {}

  void Start(const Evaluation& first, const LowerModel& /*model*/) override {
    MoveTo(first);
    scaling_.Start(problem_.dimension);
    scale_ = 1.0 / given_rho_.value_or(FirstRho(first));
  }

  Trial Propose(LowerModel& model) override {
    Proximity term = proximity();
    term.inverse_curvature = [this](VectorXd& x) {
      curvature_.Apply(scale_, scaling_.weights(), x);
      x /= scale_;
    };
    Trial trial = model.Prox(center_, term);
    value_ = std::max(value_, trial.at_center);
    if (trial.status == MasterStatus::kSolved) {
      scaling_.Update(trial, yardstick_);
    }
    return trial;
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    const double promised = value_ - forecast.predicted;
    Decision test = {.left = kArmijoShare * promised,
                     .right = value_ - y.value - y.unseen_error};
    if (y.value == kInfinity) return test;
    VectorXd step = y.point - center_;
    // Where values are lost in rounding, the trapezoid rule still sees a
    // decrease.
    if (y.exact && std::abs(test.right) <= 100.0 * forecast.noise) {
      test = {.left = 0.0, .right = -(y.gradient + gradient_).dot(step) / 2.0};
    }

    scaling_.Relax(y.gradient - gradient_);
    double scale = kLengthening * scale_;
    if (y.exact && exact_ &&
        curvature_.Add(std::move(step), y.gradient - gradient_)) {
      scale =
          std::min(kLengthening * scale_, curvature_.Scale(scaling_.weights()));
    } else if (test.right < kNearlyLinear * promised) {
      scale = scale_;
    }
    scale_ = std::clamp(scale, 1e-120, 1e120);
    if (test.serious()) {
      stretch_ = 1.0;
      MoveTo(y);
    } else {
      stretch_ = std::max(stretch_ / kShortening, 1e-20);
    }
    return test;
  }

  void Offer(const Evaluation& evaluation,
             const Forecast& /*forecast*/) override {
    if (evaluation.exact && exact_) {
      curvature_.Add(evaluation.point - center_,
                     evaluation.gradient - gradient_);
    }
    MoveTo(evaluation);
  }

  const VectorXd& center() const override { return center_; }

  Proximity proximity() const override {
    return {.rho = 1.0 / (stretch_ * scale_), .weights = &scaling_.weights()};
  }

  BundleLimits bundle_limits() const override {
    return {.max_idle = kSmoothIdleRounds};
  }

  int64_t bytes() const override { return curvature_.bytes(); }

  void Grow(int count) override {
    Extend(center_, count);
    Extend(gradient_, count);
    exact_ = false;
    scaling_.Grow(count);
    curvature_.Clear();
  }

  void Persist(Archive& archive) override {
    archive.Field("auto.center", center_, problem_.dimension);
    archive.Field("auto.value", value_);
    archive.Field("auto.gradient", gradient_, problem_.dimension);
    archive.Field("auto.exact", exact_);

    archive.Field("auto.scale", scale_);
    archive.Field("auto.stretch", stretch_);
    archive.Require(scale_ > 0.0 && stretch_ > 0.0, "auto.scale");
    scaling_.Persist(archive, problem_.dimension);
    curvature_.Persist(archive, problem_.dimension);
  }

 private:
  void MoveTo(const Evaluation& evaluation) {
    center_ = evaluation.point;
    value_ = evaluation.value;
    gradient_ = evaluation.gradient;
    exact_ = evaluation.exact;
  }

  const Problem& problem_;
  const std::optional<double> given_rho_;
  const Yardstick& yardstick_;

  VectorXd center_;
  double value_ = 0.0;
  VectorXd gradient_;
  bool exact_ = true;

  UnitScaling scaling_;
  QuasiNewton curvature_;
  // The inverse curvature in directions that no pair covers.
  double scale_ = 1.0;
  // The step's length as a multiple of the quasi-Newton step's.
  double stretch_ = 1.0;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAutoSmooth(const Problem& problem,
                                             const Options& options,
                                             const Yardstick& yardstick) {
  return std::make_unique<AutoSmooth>(problem, options, yardstick);
}

}  // namespace proxbundle::core
