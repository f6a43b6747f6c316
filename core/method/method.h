#ifndef PROXBUNDLE_CORE_METHOD_METHOD_H_
#define PROXBUNDLE_CORE_METHOD_METHOD_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/method/evaluation.h"
#include "core/method/lower_model.h"
#include "core/model/archive.h"
#include "core/model/pruning.h"
#include "proxbundle/core/options.h"

namespace proxbundle::core {

// The two sides of a null-step test.
struct Decision {
  double left = 0.0;
  double right = 0.0;

  bool serious() const { return left <= right; }
};

// What was known of a trial point before it was evaluated.
struct Forecast {
  double rho = 0.0;
  // See Trial.
  double predicted = 0.0;
  double at_center = 0.0;
  double noise = 0.0;
  double duality_gap = 0.0;
  // Whether the point lies only part of the way to the one that was proposed.
  bool partial = false;
};

// What tells one bundle method from another. The engine runs the loop
//
//   trial = Propose(model); evaluate it; add its cuts; Decide(evaluation).
class BundleMethod {
 public:
  virtual ~BundleMethod() = default;

  // Takes the first point with a value and a cut for each component.
  virtual void Start(const Evaluation& first, const LowerModel& model) = 0;

  virtual Trial Propose(LowerModel& model) = 0;

  // Applies the null-step test, and moves the center if it passes.
  virtual Decision Decide(const Evaluation& evaluation,
                          const Forecast& forecast) = 0;

  // Sees the replies before their cuts enter the bundle. Returns a message if
  // they contradict what the user declared.
  virtual std::optional<std::string> Inspect(
      const std::vector<Reply>& /*replies*/, const Bundle& /*bundle*/) {
    return std::nullopt;
  }

  // Sees a finite evaluation of its own step, once the cuts are in the model,
  // and the slope that the model had there. That may be empty.
  virtual void Learn(const Evaluation& /*evaluation*/,
                     const VectorXd& /*expected_slope*/,
                     const LowerModel& /*model*/) {}

  // Offers a better point that a probe found, in `metric` if that is not null.
  // Returns whether the center moved there.
  virtual bool Offer(const Evaluation& /*evaluation*/,
                     const Forecast& /*forecast*/, const Metric* /*metric*/) {
    return false;
  }

  // A point that the method's guarantee is about and that it has not evaluated.
  virtual const VectorXd* Unevaluated() const { return nullptr; }

  // Says that the model was lowered by about `depth` at the center.
  virtual void AfterLowering(double /*depth*/, const Bundle& /*bundle*/) {}

  virtual const VectorXd& center() const = 0;
  // The proximity term's rho and diagonal weights.
  virtual Proximity proximity() const = 0;
  // What the method wants kept, before the user's limits.
  virtual BundleLimits bundle_limits() const = 0;
  // Whether a round may end without some components' answers.
  virtual bool tolerates_stragglers() const { return false; }
  // Whether it is free to choose rho. It then shortens its step after one that
  // left the domain, and a small promise is a sign of convergence.
  virtual bool steers_rho() const { return false; }
  virtual int64_t bytes() const { return 0; }

  // Appends variables, at 0.
  virtual void Grow(int count) = 0;
  virtual void Persist(Archive& archive) = 0;
};

// `problem` and `usual_slopes` must outlive the method.
std::unique_ptr<BundleMethod> MakeAutoNonsmooth(const Problem& problem,
                                                const Options& options,
                                                const VectorXd& usual_slopes);
std::unique_ptr<BundleMethod> MakeAutoSmooth(const Problem& problem,
                                             const Options& options,
                                             const VectorXd& usual_slopes);
std::unique_ptr<BundleMethod> MakeClassic(const Problem& problem,
                                          const Options& options);
std::unique_ptr<BundleMethod> MakeAcceleratedAdaptive(const Problem& problem);
std::unique_ptr<BundleMethod> MakeAcceleratedSmooth(const Problem& problem,
                                                    const Options& options);
std::unique_ptr<BundleMethod> MakeAcceleratedPolyhedral(const Problem& problem,
                                                        const Options& options);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_METHOD_H_
