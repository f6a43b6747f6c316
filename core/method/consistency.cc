#include "core/method/consistency.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/model/cut.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

constexpr double kRoundingError = 1e3 * kEpsilon;

class ContradictionSearch {
 public:
  ContradictionSearch(const Problem& problem, int64_t round,
                      const Leeway& leeway)
      : problem_(problem), round_(round), leeway_(leeway) {}

  // Compares a cut with a proven value at the point of `value_round`.
  void Compare(const BundleCut& cut, const double* local_point, double upper,
               int64_t value_round) {
    if (found_.contradiction || upper == kInfinity) return;
    const Slope slope = SlopeOf(cut.slope);
    const double value = cut.intercept + Dot(slope, local_point);
    const double limit = cut.feasibility ? 0.0 : upper;
    if (value <= limit + leeway_.slack) return;
    // Errors in an oracle's slope grow with the change that the cut predicts.
    const double terms = cut.magnitude + AbsoluteDot(slope, local_point);
    const double value_share = leeway_.single_precision
                                   ? tuning::kSingleOracleError
                                   : tuning::kOracleError;
    const double allowance = leeway_.slack +
                             value_share * (std::abs(value) + std::abs(limit)) +
                             ErrorOfTerms(terms, cut.component, local_point);
    if (value > limit + allowance) {
      found_.contradiction = Describe(cut, value, upper, value_round);
    } else if (!cut.feasibility && value > limit + kRoundingError * terms) {
      found_.noise_share =
          std::max(found_.noise_share, (value - limit) / terms);
    }
  }

  void CompareReply(const Reply& reply, const Bundle& bundle,
                    const Incumbent& best, const VectorXd& point) {
    const Component& component = problem_.components[reply.component];
    const double* here = LocalPoint(component, point, buffer_);
    for (const Entry& entry : bundle.of(reply.component)) {
      if (entry.at_trial >
          (entry.cut->feasibility ? 0.0 : reply.upper) + leeway_.slack) {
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

  const Consistency& found() const { return found_; }

 private:
  // Adds what a value's terms at this point may come to before they cancel.
  double ErrorOfTerms(double terms, int component,
                      const double* local_point) const {
    const bool may_round = leeway_.may_round(component);
    const VectorXd& all =
        may_round ? leeway_.steepest_slopes : leeway_.usual_slopes;
    if (all.size() > 0) {
      std::vector<double> buffer;
      const double* slopes =
          LocalPoint(problem_.components[component], all, buffer);
      terms += AbsoluteDot(
          {.values = slopes, .size = LocalDimension(problem_, component)},
          local_point);
    }
    return terms *
           (may_round ? tuning::kFloatSumError : tuning::kSinglePrecision);
  }

  std::string Describe(const BundleCut& cut, double value, double upper,
                       int64_t value_round) const {
    const std::string source =
        cut.round == 0 ? "the warm start"
                       : absl::StrFormat("round %d%s", cut.round,
                                         cut.aggregate ? " or before" : "");
    if (cut.feasibility) {
      return absl::StrFormat(
          "component %d contradicts itself: its feasibility cut from %s "
          "excludes the point of round %d, where it gave a finite value; "
          "check the cut's sign, and that it holds on the whole domain",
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
  const Leeway& leeway_;
  std::vector<double> buffer_;
  Consistency found_;
};

}  // namespace

Consistency CheckConsistency(const Problem& problem, const Bundle& bundle,
                             const Incumbent& best,
                             const RoundReplies& answered,
                             const Leeway& leeway) {
  ContradictionSearch search(problem, answered.round, leeway);
  for (const Reply& reply : answered.replies) {
    search.CompareReply(reply, bundle, best, answered.point);
  }
  Consistency found = search.found();
  // Until a point has a value, nothing tells what size of error matters.
  if (!best.exists()) found.noise_share = 0.0;
  return found;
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
