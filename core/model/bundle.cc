#include "core/model/bundle.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "core/model/cut.h"

namespace proxbundle::core {

Bundle::Bundle(const Problem& problem)
    : problem_(&problem), entries_(problem.components.size()) {}

const Entry* Bundle::Heaviest(int component) const {
  const Entry* heaviest = nullptr;
  for (const Entry& entry : entries_[component]) {
    if (entry.cut->feasibility) continue;
    if (heaviest == nullptr || entry.weight > heaviest->weight)
      heaviest = &entry;
  }
  return heaviest;
}

Entry& Bundle::Add(BundleCut cut) {
  cut.id = next_id_++;
  Entry& entry = Insert(std::make_shared<const BundleCut>(std::move(cut)));
  if (center_ != nullptr) {
    entry.at_center = entry.cut->intercept + Dot(entry.slope, center_->data());
  }
  return entry;
}

Entry& Bundle::Insert(SharedCut cut) {
  ++size_;
  bytes_ += BytesOf(*cut);
  Entry& entry = entries_[cut->component].emplace_back();
  entry.cut = std::move(cut);
  Attach(entry);
  return entry;
}

void Bundle::Attach(Entry& entry) const {
  const Vector& local = entry.cut->slope;
  const std::vector<int32_t>& coordinates =
      problem_->components[entry.cut->component].coordinates;
  entry.slope = SlopeOf(local);
  entry.steepness = VectorXd::Map(local.values.data(), std::ssize(local.values))
                        .lpNorm<Eigen::Infinity>();
  if (coordinates.empty()) return;
  if (!local.sparse) {
    entry.slope.indices = coordinates.data();
    return;
  }
  entry.own_indices = std::make_unique<int32_t[]>(local.indices.size());
  std::ranges::transform(local.indices, entry.own_indices.get(),
                         [&](int32_t j) { return coordinates[j]; });
  entry.slope.indices = entry.own_indices.get();
}

void Bundle::RemoveIf(int component,
                      const std::function<bool(const Entry&)>& remove) {
  std::erase_if(entries_[component], [&](const Entry& entry) {
    if (!remove(entry)) return false;
    --size_;
    bytes_ -= BytesOf(*entry.cut);
    if (entry.cut->id <= taken_id_) removed_.push_back(entry.cut->id);
    return true;
  });
}

void Bundle::Evaluate(const VectorXd& point, double Entry::*value) {
  std::vector<Slope> slopes;
  slopes.reserve(size_);
  for (const std::vector<Entry>& entries : entries_) {
    for (const Entry& entry : entries) slopes.push_back(entry.slope);
  }
  const std::vector<double> dots = DotEach(slopes, point);
  auto dot = dots.begin();
  for (std::vector<Entry>& entries : entries_) {
    for (Entry& entry : entries) entry.*value = entry.cut->intercept + *dot++;
  }
}

void Bundle::SetCenter(const VectorXd& center) {
  if (center_ != nullptr && SameVector(center, *center_)) return;
  // A trial may still hold the old one.
  if (center_.use_count() != 1) center_ = std::make_shared<VectorXd>();
  *center_ = center;
  Evaluate(center, &Entry::at_center);
}

void Bundle::SetTrial(const VectorXd& point) {
  if (SameVector(point, trial_)) return;
  trial_ = point;
  Evaluate(point, &Entry::at_trial);
}

double Bundle::SumOfTops(double Entry::*value) const {
  double sum = 0.0;
  for (const std::vector<Entry>& entries : entries_) {
    double top = -kInfinity;
    for (const Entry& entry : entries) {
      if (!entry.cut->feasibility) top = std::max(top, entry.*value);
    }
    if (top > -kInfinity) sum += top;
  }
  return sum;
}

double Bundle::WeightedSteepness() const {
  double sum = 0.0;
  for (const std::vector<Entry>& entries : entries_) {
    for (const Entry& entry : entries) sum += entry.weight * entry.steepness;
  }
  return sum;
}

double Bundle::WeightedMagnitude() const {
  double sum = 0.0;
  for (const std::vector<Entry>& entries : entries_) {
    for (const Entry& entry : entries)
      sum += entry.weight * entry.cut->magnitude;
  }
  return sum;
}

std::vector<double> Bundle::Weights() const {
  std::vector<double> weights;
  weights.reserve(size_);
  for (const std::vector<Entry>& entries : entries_) {
    for (const Entry& entry : entries) weights.push_back(entry.weight);
  }
  return weights;
}

void Bundle::SetWeights(const std::vector<double>& weights) {
  auto weight = weights.begin();
  for (std::vector<Entry>& entries : entries_) {
    for (Entry& entry : entries) entry.weight = *weight++;
  }
}

void Bundle::Reattach() {
  center_ = nullptr;
  trial_ = VectorXd();
  for (std::vector<Entry>& entries : entries_) {
    for (Entry& entry : entries) Attach(entry);
  }
}

std::vector<SharedCut> Bundle::Cuts() const {
  std::vector<SharedCut> cuts;
  cuts.reserve(size_);
  for (const std::vector<Entry>& entries : entries_) {
    for (const Entry& entry : entries) cuts.push_back(entry.cut);
  }
  std::ranges::sort(cuts, {}, &BundleCut::id);
  return cuts;
}

void Bundle::TakeChange(StateChange& change) {
  for (const std::vector<Entry>& entries : entries_) {
    for (auto entry = entries.rbegin();
         entry != entries.rend() && entry->cut->id > taken_id_; ++entry) {
      change.added_cuts.push_back(entry->cut);
    }
  }
  std::ranges::sort(change.added_cuts, {}, &BundleCut::id);
  change.removed_cuts = std::exchange(removed_, {});
  std::ranges::sort(change.removed_cuts);
  taken_id_ = next_id_ - 1;
}

void Bundle::Load(const std::vector<SharedCut>& cuts) {
  for (const SharedCut& cut : cuts) Insert(cut);
}

void Bundle::Persist(Archive& archive) {
  auto next_id = static_cast<double>(next_id_);
  archive.Field("bundle.next_id", next_id);
  const bool id_fits = next_id >= 1.0 && next_id < 1e15;
  archive.Require(id_fits, "bundle.next_id");
  if (id_fits) next_id_ = static_cast<int64_t>(next_id);

  PersistColumn(archive, "bundle.weights", &Entry::weight);
  PersistColumn(archive, "bundle.idle", &Entry::idle);
  PersistColumn(archive, "bundle.spreads", &Entry::spread);
}

void Bundle::PersistColumn(Archive& archive, std::string_view name,
                           double Entry::*member) {
  VectorXd column(size_);
  int i = 0;
  for (const std::vector<Entry>& entries : entries_) {
    for (const Entry& entry : entries) column[i++] = entry.*member;
  }
  archive.Field(name, column, size_);
  if (!archive.reading()) return;
  i = 0;
  for (std::vector<Entry>& entries : entries_) {
    for (Entry& entry : entries) {
      entry.*member = column[i++];
      archive.Require(entry.cut->id < next_id_ && entry.*member >= 0.0, name);
    }
  }
}

}  // namespace proxbundle::core
