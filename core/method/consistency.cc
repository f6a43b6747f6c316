#include "core/method/consistency.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "core/model/cut.h"

namespace proxbundle::core {
namespace {

// Single-precision oracles and the feasibility tolerances of LP solvers both
// leave relative errors near 1e-7.
constexpr double kOracleError = 2e-6;
constexpr double kRoundingError = 1e3 * kEpsilon;

class ContradictionSearch {
 public:
  ContradictionSearch(const Problem& problem, int64_t round, double slack)
      : problem_(problem), round_(round), slack_(slack) {}

  // Compares a cut with a proven value at the point of `value_round`.
  void Compare(const BundleCut& cut, const double* local_point, double upper,
               int64_t value_round) {
    if (found_ || upper == kInfinity) return;
    const Slope slope = SlopeOf(cut.slope);
    const double value = cut.intercept + Dot(slope, local_point);
    const double limit = cut.feasibility ? 0.0 : upper;
    if (value <= limit + slack_) return;
    // Errors in an oracle's slope grow with the change that the cut predicts.
    const double terms = cut.magnitude + AbsoluteDot(slope, local_point);
    const double allowance =
        slack_ + kRoundingError * terms +
        kOracleError * (std::abs(value) + std::abs(limit)) +
        kOracleError * 1e-2 * terms;
    if (value > limit + allowance) {
      found_ = Describe(cut, value, upper, value_round);
    }
  }

  void CompareReply(const Reply& reply, const Bundle& bundle,
                    const Incumbent& best, const VectorXd& point) {
    const Component& component = problem_.components[reply.component];
    const double* here = LocalPoint(component, point, buffer_);
    for (const Entry& entry : bundle.of(reply.component)) {
      if (entry.at_trial >
          (entry.cut->feasibility ? 0.0 : reply.upper) + slack_) {
        Compare(*entry.cut, here, reply.upper, round_);
      }
    }
    if (reply.has_cut() && reply.cuts[0].value > reply.upper) {
      Compare(reply.cuts[0].cut, here, reply.upper, round_);
    }
    if (!best.exists()) return;
    const double* there = LocalPoint(component, best.point, buffer_);
    for (const NewCut& added : reply.cuts) {
      Compare(added.cut, there, best.uppers[reply.component], best.round);
    }
  }

  const std::optional<std::string>& found() const { return found_; }

 private:
  std::string Describe(const BundleCut& cut, double value, double upper,
                       int64_t value_round) const {
    const std::string source =
        cut.round == 0 ? "the warm start"
                       : absl::StrFormat("round %d%s", cut.round,
                                         cut.aggregate ? " or before" : "");
    if (cut.feasibility) {
      return absl::StrFormat(
          "component %d contradicts itself: its feasibility cut from %s "
          "excludes the point of round %d, where it gave a finite value",
          cut.component, source, value_round);
    }
    const double sign = SignOf(problem_.sense);
    return absl::StrFormat(
        "component %d contradicts itself: its cut from %s gives %.12g at the "
        "point of round %d, %s the value %.12g that it reported there; check "
        "the subgradient's sign and that the function is %s",
        cut.component, source, sign * value, value_round,
        sign > 0.0 ? "above" : "below", sign * upper,
        sign > 0.0 ? "convex" : "concave");
  }

  const Problem& problem_;
  const int64_t round_;
  const double slack_;
  std::vector<double> buffer_;
  std::optional<std::string> found_;
};

}  // namespace

std::optional<std::string> FindContradiction(
    const Problem& problem, const Bundle& bundle, const Incumbent& best,
    int64_t round, const VectorXd& point, const std::vector<Reply>& replies,
    double slack) {
  ContradictionSearch search(problem, round, slack);
  for (const Reply& reply : replies) {
    search.CompareReply(reply, bundle, best, point);
  }
  return search.found();
}

SmoothnessWitness ObserveSmoothness(const Problem& problem,
                                    const Bundle& bundle, const Reply& reply) {
  const BundleCut& cut = reply.cuts.front().cut;
  VectorXd gradient = VectorXd::Zero(LocalDimension(problem, reply.component));
  AddTo(SlopeOf(cut.slope), 1.0, gradient.data());
  SmoothnessWitness witness;
  VectorXd difference;
  for (const Entry& entry : bundle.of(reply.component)) {
    if (entry.cut->feasibility) continue;
    difference = gradient;
    AddTo(SlopeOf(entry.cut->slope), -1.0, difference.data());
    const double error =
        std::abs(reply.upper - entry.at_trial) +
        kRoundingError * (cut.magnitude + entry.cut->magnitude);
    const double smoothness = difference.squaredNorm() / (2.0 * error);
    if (smoothness > witness.smoothness) {
      witness = {smoothness, entry.cut->round};
    }
  }
  return witness;
}

}  // namespace proxbundle::core
