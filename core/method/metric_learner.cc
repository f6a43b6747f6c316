#include "core/method/metric_learner.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/method/dilation.h"
#include "core/tuning.h"

namespace proxbundle::core {

void MetricLearner::Start(int dimension) { metric_ = Metric(dimension); }

int MetricLearner::BatchSize() const {
  const int n = surprises_.empty() ? 0 : surprises_[0].size();
  return std::min(tuning::kSmallestBatch + tuning::kBatchPerVariable * n,
                  tuning::kLargestBatch);
}

int MetricLearner::AffordableRank(const LowerModel& model) const {
  const double n = model.dimension();
  const double entries = n * model.bundle().size();
  const double wait =
      std::min({tuning::kWaitPerComponent * (model.bundle().components() - 1),
                tuning::kWaitPerVariable * n, tuning::kLongestWait});
  const bool routine =
      answers_ >= wait && n <= tuning::kMostRoutineVariables &&
      (entries <= tuning::kMostRoutineEntries || metric_.stiff().cols() > 0);
  if (!model.FitsDenseCuts() || !(routine || refuted_)) return 0;
  return std::min(tuning::kLargestRank, tuning::kMostStiffEntries / n);
}

void MetricLearner::Observe(const Evaluation& evaluation,
                            const VectorXd& expected, const LowerModel& model) {
  ++answers_;
  ++batch_;
  if (AffordableRank(model) > 0 && expected.size() > 0 &&
      std::ssize(surprises_) < tuning::kLargestBatch) {
    surprises_.emplace_back(evaluation.gradient - expected);
  }
}

std::optional<double> MetricLearner::Update(const Trial& trial,
                                            const LowerModel& model) {
  if (usual_slopes_.size() == 0) return std::nullopt;
  if (!units_.started()) units_.Start(usual_slopes_);
  if (batch_ < BatchSize()) return std::nullopt;
  batch_ = 0;
  // Without bounds, a long slope need not be copied.
  const VectorXd factors =
      model.objective().has_bounds()
          ? units_.Update(usual_slopes_, model.FreeSlope(trial),
                          trial.at_center)
          : units_.Update(usual_slopes_, trial.minorant.slope, trial.at_center);
  const std::vector<VectorXd> surprises = std::exchange(surprises_, {});
  const bool diagonal = surprises.empty() && metric_.stiff().cols() == 0;
  if (diagonal && factors.size() == 0) return std::nullopt;
  VectorXd weights = metric_.weights();
  if (factors.size() > 0) weights.array() *= factors.array();
  if (diagonal) return Replace({std::move(weights), metric_.stiff()});
  return Replace(Dilate(metric_, weights, surprises, AffordableRank(model),
                        model.LargestCondition()));
}

double MetricLearner::Adopt(const Metric& metric) {
  refuted_ = true;
  return Replace(metric);
}

double MetricLearner::Replace(Metric metric) {
  // Dilation only adds to H. This keeps its numbers, and rho, in range.
  const double mean_weight = std::exp(metric.weights().array().log().mean());
  metric_ = std::move(metric).Scaled(std::sqrt(mean_weight));
  return 1.0 / mean_weight;
}

int64_t MetricLearner::bytes() const {
  return metric_.bytes() + units_.bytes() +
         std::ssize(surprises_) * metric_.weights().size() *
             int64_t{sizeof(double)};
}

void MetricLearner::Grow(int count) {
  metric_.Grow(count);
  units_.Grow(count);
  batch_ = 0;
  surprises_.clear();
}

void MetricLearner::Persist(Archive& archive, int dimension) {
  metric_.Persist(archive, dimension);
  if (archive.version() < 2) return;
  units_.Persist(archive, dimension);
  int count = std::ssize(surprises_);
  archive.Field("learner.refuted", refuted_);
  archive.Field("learner.answers", answers_);
  archive.Field("learner.batch", batch_);
  archive.Field("learner.surprises", count);
  archive.Require(count <= tuning::kLargestBatch, "learner.surprises");
  if (!archive.status().ok()) return;
  surprises_.resize(count);
  for (int i = 0; i < count; ++i) {
    archive.Field("learner.surprise." + std::to_string(i), surprises_[i],
                  dimension, /*edition=*/answers_ - batch_);
  }
}

}  // namespace proxbundle::core
