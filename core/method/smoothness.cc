#include "core/method/smoothness.h"

#include "absl/strings/str_format.h"
#include "core/method/consistency.h"
#include "core/tuning.h"

namespace proxbundle::core {

Smoothness::Smoothness(const Problem& problem)
    : problem_(problem), each_(problem.components.size()) {
  for (int k = 0; k < each_.size(); ++k) {
    each_[k] = problem.components[k].smoothness.value_or(kInfinity);
  }
}

void Smoothness::Guess(double total) {
  ceiling_ = tuning::kLargestSmoothnessRaise * total;
  each_ = (each_.array() == kInfinity).select(total / each_.size(), each_);
}

std::optional<std::string> Smoothness::Inspect(
    const std::vector<Reply>& replies, const Bundle& bundle) {
  for (const Reply& reply : replies) {
    double& smoothness = each_[reply.component];
    if (smoothness == kInfinity || !reply.exact) continue;
    const SmoothnessWitness seen = ObserveSmoothness(problem_, bundle, reply);
    if (seen.smoothness <= (1.0 + 1e-6) * smoothness) continue;
    if (!problem_.components[reply.component].smoothness) {
      smoothness = tuning::kSmoothnessMargin * seen.smoothness;
      if (smoothness < ceiling_) continue;
      return absl::StrFormat(
          "component %d does not look smooth: by round %d its answers need L "
          ">= %.6g; use method auto, or give no rho, so that L need not hold "
          "everywhere",
          reply.component, reply.cuts[0].cut.round, seen.smoothness);
    }
    return absl::StrFormat(
        "component %d declares smoothness L = %.6g, but its answers in round "
        "%d and round %d need L >= %.6g; declare a larger L, or use method "
        "auto",
        reply.component, smoothness, seen.round, reply.cuts[0].cut.round,
        seen.smoothness);
  }
  return std::nullopt;
}

void Smoothness::Persist(Archive& archive) {
  archive.Field("smoothness", each_, each_.size());
  archive.Field("smoothness.ceiling", ceiling_);
  archive.Require(each_.minCoeff() > 0.0, "smoothness");
}

}  // namespace proxbundle::core
