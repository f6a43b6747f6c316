#include "client/decomposition/first_stage/scenario_start.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <stop_token>

#include "client/decomposition/alarm.h"

namespace proxbundle::lagrangian {

bool HasLinearRecourse(const Split& split) {
  for (const Part& part : split.parts) {
    for (int j = 0; j < part.model.columns.size(); ++j) {
      if (part.model.columns[j].integer && !split.shared[part.columns[0][j]]) {
        return false;
      }
    }
  }
  return std::count(split.shared.begin(), split.shared.end(), true) > 0;
}

std::vector<double> UnlessZeroIsBetter(const Dual& dual, bool maximize,
                                       std::vector<double> point,
                                       const Deadline& deadline) {
  std::stop_source stop;
  const Alarm alarm(deadline, [&stop] { stop.request_stop(); });
  const std::optional<double> at_zero =
      dual.ValueAt(std::vector<double>(point.size()), stop.get_token());
  if (!at_zero) return point;
  const std::optional<double> own = dual.ValueAt(point, stop.get_token());
  const double gain = (maximize ? -1 : 1) * (own.value_or(*at_zero) - *at_zero);
  if (gain <= 1e-9 * (1 + std::abs(*at_zero))) point.clear();
  return point;
}

}  // namespace proxbundle::lagrangian
