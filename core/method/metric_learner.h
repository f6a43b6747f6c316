#ifndef PROXBUNDLE_CORE_METHOD_METRIC_LEARNER_H_
#define PROXBUNDLE_CORE_METHOD_METRIC_LEARNER_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "core/method/evaluation.h"
#include "core/method/metric.h"
#include "core/method/units.h"

namespace proxbundle::core {

// The metric of `auto`. It gathers a batch of answers, and then stretches faint
// variables and dilates: see units.h and dilation.h. A batch is steadier than
// single answers, and the master refactorises only once for it.
class MetricLearner {
 public:
  // See GapEstimator::slopes. They must outlive the learner.
  explicit MetricLearner(const VectorXd& usual_slopes)
      : usual_slopes_(usual_slopes) {}

  // Starts from the Euclidean norm.
  void Start(int dimension);

  const Metric& metric() const { return metric_; }

  // Takes a finite evaluation, and the slope that the model expected there. If
  // that is always empty, the metric stays diagonal.
  void Observe(const Evaluation& evaluation, const VectorXd& expected,
               const LowerModel& model);

  // Ends the batch if it is full. If the metric changes, returns the factor for
  // rho that keeps what was not learned anew as it was.
  std::optional<double> Update(const Trial& trial, const LowerModel& model);

  // Goes on from the metric in which a probe has beaten this one. Returns the
  // factor for a rho that was meant for it.
  double Adopt(const Metric& metric);

  int64_t bytes() const;
  void Grow(int count);
  void Persist(Archive& archive, int dimension);

 private:
  double Replace(Metric metric);
  int BatchSize() const;
  int AffordableRank(const LowerModel& model) const;

  const VectorXd& usual_slopes_;
  Metric metric_;
  Units units_;
  // Whether a probe has shown the metric so far to be poor.
  bool refuted_ = false;
  int64_t answers_ = 0;

  // The batch: its size so far, and its surprises.
  int batch_ = 0;
  std::vector<VectorXd> surprises_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_METRIC_LEARNER_H_
