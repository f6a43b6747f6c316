#ifndef PROXBUNDLE_CORE_METHOD_BALANCE_H_
#define PROXBUNDLE_CORE_METHOD_BALANCE_H_

#include <optional>

#include "core/method/metric.h"
#include "core/model/bundle.h"
#include "core/model/objective.h"

namespace proxbundle::core {

// Variables in very different units make constraints nearly parallel. In this
// diagonal metric, the entries of each constraint and feasibility cut have like
// sizes (geometric mean scaling). Nothing if they have those as they are.
std::optional<Metric> BalancedMetric(const Objective& objective,
                                     const Bundle& bundle, int dimension);

// Constraints may be nearly parallel in any units. This adds stiff directions
// to a diagonal metric, so that their normals spread evenly. Nothing if they do
// that as they are, or if they are too many.
std::optional<Metric> SpreadingMetric(const Objective& objective,
                                      const Bundle& bundle,
                                      const VectorXd& weights);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_BALANCE_H_
