#ifndef PROXBUNDLE_CORE_MODEL_BUNDLE_H_
#define PROXBUNDLE_CORE_MODEL_BUNDLE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "core/model/archive.h"
#include "core/model/slope.h"
#include "proxbundle/core/problem.h"
#include "proxbundle/core/state.h"

namespace proxbundle::core {

// A cut and what the method knows of it. It can be moved but not copied, since
// `slope` may point into it.
struct Entry {
  SharedCut cut;
  // Over the problem's coordinates, not the component's.
  Slope slope;
  std::unique_ptr<int32_t[]> own_indices;
  // The largest size of an entry of its slope.
  double steepness = 0.0;
  // Its multiplier in the last master solution.
  double weight = 0.0;
  // How many rounds it has had no weight.
  double idle = 0.0;
  // For a merged cut, how far its parts' slopes lie from its own: their
  // weighted mean square distance. The smooth lower model needs it.
  double spread = 0.0;
  // At least its point's distance from the best one in any variable, where
  // OracleNoise measures that. A merged cut has its parts' root mean square.
  double distance = 0.0;
  // Its values at the bundle's center and trial point.
  double at_center = 0.0;
  double at_trial = 0.0;
};

// The cuts of each component, oldest first.
class Bundle {
 public:
  // `problem` must outlive the bundle.
  explicit Bundle(const Problem& problem);

  int components() const { return std::ssize(entries_); }
  const std::vector<Entry>& of(int component) const {
    return entries_[component];
  }
  std::vector<Entry>& of(int component) { return entries_[component]; }
  // The component's cut with the most weight, or null if it has only
  // feasibility cuts.
  const Entry* Heaviest(int component) const;
  int size() const { return size_; }
  int64_t bytes() const { return bytes_; }

  // Gives the cut a new id, and returns its entry, with `at_trial` unset.
  Entry& Add(BundleCut cut);
  void RemoveIf(int component, const std::function<bool(const Entry&)>& remove);

  // Brings Entry::at_center up to date.
  void SetCenter(const VectorXd& center);
  // Null until it is set.
  std::shared_ptr<const VectorXd> center() const { return center_; }
  // Brings Entry::at_trial up to date, unless it is so already.
  void SetTrial(const VectorXd& point);
  // Says that the caller has just set every Entry::at_trial for `point`.
  void AssumeTrial(const VectorXd& point) { trial_ = point; }

  // The sum over the components of their cuts' largest `value`. Feasibility
  // cuts do not count.
  double SumOfTops(double Entry::*value) const;

  // The sum of weight * steepness.
  double WeightedSteepness() const;
  // The sum of weight * magnitude.
  double WeightedMagnitude() const;

  // Each Entry::weight, component by component, and the way back for a bundle
  // that has not changed since.
  std::vector<double> Weights() const;
  void SetWeights(const std::vector<double>& weights);

  // Points the slopes at the problem's coordinates, after those have grown.
  void Reattach();

  // In the order of their ids.
  std::vector<SharedCut> Cuts() const;
  // Fills in the cuts that came and went since the last call.
  void TakeChange(StateChange& change);
  // Takes what Cuts returned. Persist must follow.
  void Load(const std::vector<SharedCut>& cuts);
  void Persist(Archive& archive);
  // One number of each entry, which is never negative.
  void PersistColumn(Archive& archive, std::string_view name,
                     double Entry::*member);

 private:
  Entry& Insert(SharedCut cut);
  void Attach(Entry& entry) const;
  void Evaluate(const VectorXd& point, double Entry::*value);

  const Problem* problem_;
  std::vector<std::vector<Entry>> entries_;
  int size_ = 0;
  int64_t bytes_ = 0;
  int64_t next_id_ = 1;
  // The last id that TakeChange has seen, and those up to it that have gone.
  int64_t taken_id_ = 0;
  std::vector<int64_t> removed_;
  std::shared_ptr<VectorXd> center_;
  VectorXd trial_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_BUNDLE_H_
