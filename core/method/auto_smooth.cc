// The default method when every component is smooth: a bundle method whose
// proximal term is a quasi-Newton matrix. The cuts stand in for a line search.
// It needs no L, so a wrong one does no harm.

#include <algorithm>
#include <cmath>

#include "core/method/method.h"
#include "core/method/metric_learner.h"
#include "core/method/quasi_newton.h"
#include "core/method/rho_schedule.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

int PairsFor(int dimension) {
  return static_cast<int>(std::clamp(tuning::kPairEntries / (2.0 * dimension),
                                     tuning::kFewestPairs, tuning::kMostPairs));
}

class AutoSmooth final : public BundleMethod {
 public:
  AutoSmooth(const Problem& problem, const Options& options,
             const VectorXd& usual_slopes)
      : problem_(problem),
        given_rho_(options.rho),
        learner_(usual_slopes),
        curvature_(PairsFor(problem.dimension)) {}

  void Start(const Evaluation& first, const LowerModel& model) override {
    MoveTo(first);
    learner_.Start(problem_.dimension);
    scale_ = 1.0 / given_rho_.value_or(FirstRho(first, model.objective()));
  }

  Trial Propose(LowerModel& model) override {
    Proximity term = proximity();
    term.inverse_curvature = [this](VectorXd& x) {
      curvature_.Apply(scale_, learner_.metric().weights(), x);
      x /= scale_;
    };
    Trial trial = model.Prox(center_, term);
    value_ = std::max(value_, trial.at_center);
    if (trial.status == MasterStatus::kSolved)
      scale_ /= learner_.Update(trial, model).value_or(1.0);
    return trial;
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    const double promised =
        std::max(value_ - forecast.predicted, forecast.noise);
    Decision test = {.left = tuning::kArmijoShare * promised,
                     .right = value_ - y.value - y.unseen_error};
    // The curvature out there says nothing about the center's.
    const bool too_long =
        y.outside_domain ||
        (y.value < kInfinity &&
         -test.right >
             tuning::kFarOvershoot *
                 std::max(promised, tuning::kTestableNoises * forecast.noise));
    if (too_long) {
      Shorten(tuning::kBackOff);
      return test;
    }
    if (y.value == kInfinity) return test;
    VectorXd step = y.point - center_;
    // Where values are lost in rounding, the trapezoid rule still sees a
    // decrease.
    if (y.exact && test.right >= 0.0 &&
        test.right <= tuning::kNoticeableNoises * forecast.noise) {
      test = {.left = 0.0, .right = -(y.gradient + gradient_).dot(step) / 2.0};
    }

    double scale = tuning::kLargestJump * scale_;
    if (y.exact && exact_ &&
        curvature_.Add(std::move(step), y.gradient - gradient_)) {
      scale = std::min(tuning::kLargestJump * scale_,
                       curvature_.Scale(learner_.metric().weights()));
    } else if (test.right < tuning::kNearlyLinear * promised) {
      scale = scale_;
    }
    scale_ =
        std::clamp(scale, tuning::kSmallestRho, 1.0 / tuning::kSmallestRho);
    if (test.serious()) {
      stretch_ = 1.0;
      MoveTo(y);
    } else {
      Shorten(tuning::kShortening);
    }
    return test;
  }

  void Learn(const Evaluation& evaluation, const VectorXd& /*expected_slope*/,
             const LowerModel& model) override {
    learner_.Observe(evaluation, VectorXd(), model);
  }

  bool Offer(const Evaluation& evaluation, const Forecast& /*forecast*/,
             const Metric* /*metric*/) override {
    if (evaluation.exact && exact_) {
      curvature_.Add(evaluation.point - center_,
                     evaluation.gradient - gradient_);
    }
    MoveTo(evaluation);
    return true;
  }

  const VectorXd& center() const override { return center_; }

  Proximity proximity() const override {
    return {.rho = 1.0 / (stretch_ * scale_), .metric = &learner_.metric()};
  }

  BundleLimits bundle_limits() const override {
    return {.max_idle = tuning::kSmoothIdleRounds};
  }

  bool steers_rho() const override { return true; }
  int64_t bytes() const override {
    return curvature_.bytes() + learner_.bytes();
  }

  void Grow(int count) override {
    Extend(center_, count);
    Extend(gradient_, count);
    exact_ = false;
    learner_.Grow(count);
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
    learner_.Persist(archive, problem_.dimension);
    curvature_.Persist(archive, problem_.dimension);
  }

 private:
  void Shorten(double factor) {
    stretch_ = std::max(stretch_ / factor, tuning::kShortestStretch);
  }

  void MoveTo(const Evaluation& evaluation) {
    center_ = evaluation.point;
    value_ = evaluation.value;
    gradient_ = evaluation.gradient;
    exact_ = evaluation.exact;
  }

  const Problem& problem_;
  const std::optional<double> given_rho_;

  VectorXd center_;
  double value_ = 0.0;
  VectorXd gradient_;
  bool exact_ = true;

  MetricLearner learner_;
  QuasiNewton curvature_;
  // The inverse curvature in directions that no pair covers.
  double scale_ = 1.0;
  // The step's length as a multiple of the quasi-Newton step's.
  double stretch_ = 1.0;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAutoSmooth(const Problem& problem,
                                             const Options& options,
                                             const VectorXd& usual_slopes) {
  return std::make_unique<AutoSmooth>(problem, options, usual_slopes);
}

}  // namespace proxbundle::core
