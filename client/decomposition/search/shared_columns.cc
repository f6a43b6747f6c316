#include "client/decomposition/search/shared_columns.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <random>
#include <set>
#include <utility>

namespace proxbundle::lagrangian {
namespace {

constexpr int kIdleMovesPerColumn = 20;
constexpr int kMostMovedColumns = 4;
// A continuous step is between this share of the way and all of it.
constexpr double kShortestStep = 0.03;
// Blocks come in random order, so the mean loss of the first foretells the
// rest. A move is given up once that is this many standard errors above zero.
constexpr double kStandardErrors = 1.5;
constexpr int kLeastSample = 15;

class SharedSearch {
 public:
  SharedSearch(const BlockProblem& problem, const TaskSolver& solve,
               std::span<const double> multipliers, const Incumbent& incumbent,
               const Deadline& deadline)
      : problem_(problem),
        solve_(solve),
        incumbent_(incumbent),
        deadline_(deadline),
        random_(std::hash<double>()(Dot(multipliers, multipliers))) {
    for (int k = 0; k < problem.split.parts.size(); ++k) {
      costs_.push_back(problem.PricedCosts(k, 1, multipliers));
      order_.push_back(k);
    }
  }

  void Run(const std::function<bool(std::vector<double>)>& offer) {
    for (size_t idle = 0; idle < kIdleMovesPerColumn * problem_.shared.size() &&
                          !deadline_.Passed();
         ++idle) {
      const std::optional<std::vector<double>> moved = Propose();
      if (!moved || !tried_.insert(SharedValues(*moved)).second) continue;
      std::optional<std::vector<double>> point = Evaluate(*moved);
      if (!point) continue;
      idle = 0;
      if (!offer(*std::move(point))) return;
    }
  }

 private:
  const std::vector<int>& SourcesOf(int k) const {
    return problem_.split.parts[k].columns[0];
  }

  std::vector<double> SharedValues(const std::vector<double>& point) const {
    std::vector<double> values;
    values.reserve(problem_.shared.size());
    for (const auto& copies : problem_.shared) {
      values.push_back(point[SourcesOf(copies[0].family)[copies[0].column]]);
    }
    return values;
  }

  // The block with its shared columns fixed as in `point`.
  PricingTask TaskAt(int k, const std::vector<double>& point) const {
    const Family& family = problem_.families[k];
    PricingTask task{k, costs_[k], family.lower, family.upper};
    for (int j = 0; j < family.shared.size(); ++j) {
      if (family.shared[j] >= 0)
        task.lower[j] = task.upper[j] = point[SourcesOf(k)[j]];
    }
    return task;
  }

  std::vector<double> BestOf(const PricingTask& task) const {
    absl::StatusOr<MipResult> result = solve_(task, deadline_);
    if (!result.ok() || result->solutions.empty()) return {};
    return std::move(result->solutions[0]);
  }

  std::optional<std::vector<double>> Propose() {
    const int k = random_() % order_.size();
    const Family& family = problem_.families[k];
    std::vector<double> point = incumbent_.solution();
    PricingTask task = TaskAt(k, point);
    std::vector<int> moved;
    for (int j = 0; j < family.shared.size(); ++j) {
      if (family.shared[j] >= 0) moved.push_back(j);
    }
    std::ranges::shuffle(moved, random_);
    moved.resize(
        std::min<size_t>(moved.size(), 1 + random_() % kMostMovedColumns));
    for (const int j : moved) {
      task.lower[j] = family.lower[j];
      task.upper[j] = family.upper[j];
    }
    const std::vector<double> proposed = BestOf(task);
    if (proposed.empty()) return std::nullopt;
    const auto value = [&](int j) -> double& { return point[SourcesOf(k)[j]]; };
    const bool jumps = std::ranges::any_of(moved, [&](int j) {
      return family.integer[j] && proposed[j] != value(j);
    });
    const double step =
        jumps ? 1
              : std::pow(kShortestStep,
                         std::generate_canonical<double, 32>(random_));
    for (const int j : moved) value(j) = std::lerp(value(j), proposed[j], step);
    if (point == incumbent_.solution()) return std::nullopt;
    return point;
  }

  // The prices add up to zero, and take most of the scatter out of the blocks'
  // losses.
  std::optional<std::vector<double>> Evaluate(std::vector<double> point) {
    std::ranges::shuffle(order_, random_);
    double sum = 0;
    double squares = 0;
    for (int done = 1; done <= order_.size(); ++done) {
      const int k = order_[done - 1];
      const std::vector<double> best = BestOf(TaskAt(k, point));
      if (best.empty()) return std::nullopt;
      double loss = 0;
      for (const std::vector<int>& sources : problem_.split.parts[k].columns) {
        for (int j = 0; j < sources.size(); ++j) {
          loss += costs_[k][j] * (best[j] - incumbent_.solution()[sources[j]]);
          point[sources[j]] = best[j];
        }
      }
      sum += loss;
      squares += loss * loss;
      if (done >= kLeastSample &&
          sum > kStandardErrors *
                    std::sqrt(std::max(0.0, squares - sum * sum / done))) {
        return std::nullopt;
      }
    }
    if (sum > -1e-9 * (1 + std::abs(incumbent_.value().value_or(0))))
      return std::nullopt;
    return point;
  }

  const BlockProblem& problem_;
  const TaskSolver& solve_;
  const Incumbent& incumbent_;
  const Deadline& deadline_;
  std::minstd_rand random_;
  std::vector<std::vector<double>> costs_;
  std::vector<int> order_;
  std::set<std::vector<double>> tried_;
};

}  // namespace

void SearchSharedColumns(
    const BlockProblem& problem, const TaskSolver& solve,
    std::span<const double> multipliers, const Incumbent& incumbent,
    const Deadline& deadline,
    const std::function<bool(std::vector<double>)>& offer) {
  SharedSearch(problem, solve, multipliers, incumbent, deadline).Run(offer);
}

}  // namespace proxbundle::lagrangian
