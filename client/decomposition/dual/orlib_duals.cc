#include "client/decomposition/dual/orlib_duals.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/decomposition/model/number_digest.h"
#include "client/decomposition/subsolvers/knapsack_solver.h"

namespace proxbundle::lagrangian {
namespace {

bool IsWholeNumber(double number) { return number == std::floor(number); }

// sum(u) + the sum over agents of the best (cost - u)'x within its capacity.
class AssignmentDual final : public DualModel {
 public:
  AssignmentDual(orlib::Assignment agents, bool maximize, std::string note)
      : agents_(std::move(agents)),
        jobs_(agents_[0].costs.size()),
        sign_(maximize ? -1 : 1),
        note_(std::move(note)) {}

  std::string Description() const override {
    return absl::StrCat("generalised assignment, ", agents_.size(), " agents, ",
                        jobs_, " jobs, ",
                        sign_ > 0 ? "minimising" : "maximising", note_);
  }
  bool maximizes() const override { return sign_ < 0; }

  uint64_t Fingerprint() const override {
    NumberDigest digest;
    digest.Add(sign_ * jobs_);
    for (const orlib::Agent& agent : agents_) {
      for (const double cost : agent.costs) digest.Add(cost);
      for (const double weight : agent.weights) digest.Add(weight);
      digest.Add(agent.capacity);
    }
    return digest.value();
  }

  v1::Problem DualProblem() const override {
    v1::Problem problem;
    problem.set_dimension(jobs_);
    problem.set_sense(sign_ > 0 ? v1::SENSE_MAXIMIZE : v1::SENSE_MINIMIZE);
    problem.mutable_linear()->Resize(jobs_, 1);
    for (size_t i = 0; i < agents_.size(); ++i) problem.add_components();
    // At each job's best cost, the bound is the one that ignores capacities.
    for (int j = 0; j < jobs_; ++j) {
      double best = orlib::kHuge;
      for (const orlib::Agent& agent : agents_) {
        best = std::min(best, sign_ * agent.costs[j]);
      }
      problem.add_start(std::abs(best) < orlib::kHuge ? sign_ * best : 0);
    }
    return problem;
  }

  absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) const override {
    const orlib::Agent& agent = agents_[query.component];
    std::vector<double> costs(jobs_);
    for (int j = 0; j < jobs_; ++j) {
      costs[j] = sign_ * (agent.costs[j] - query.point[j]);
    }
    const MipResult packed =
        KnapsackSolver(agent.weights, agent.capacity).Minimize(costs, {});
    client::Cut cut{sign_ * packed.bound, {.sparse = true}};
    for (int j = 0; j < jobs_; ++j) {
      if (packed.solutions[0][j] == 0) continue;
      cut.subgradient.indices.push_back(j);
      cut.subgradient.values.push_back(-1);
    }
    return client::Answer{.cuts = {std::move(cut)}};
  }

  bool HasWholeOptimum() const override {
    return std::all_of(agents_.begin(), agents_.end(), [](const auto& agent) {
      return std::all_of(agent.costs.begin(), agent.costs.end(), IsWholeNumber);
    });
  }

 private:
  const orlib::Assignment agents_;
  const int jobs_;
  const double sign_;
  const std::string note_;
};

// sum(u) + the sum over columns of min(0, cost - u(its rows)), for u >= 0.
class SetCoverDual final : public DualModel {
 public:
  explicit SetCoverDual(orlib::SetCover cover)
      : cover_(std::move(cover)),
        groups_(std::min<size_t>(cover_.columns.size(), kColumnGroups)) {}

  std::string Description() const override {
    return absl::StrCat("set covering, ", cover_.rows, " rows, ",
                        cover_.columns.size(), " columns");
  }
  bool maximizes() const override { return false; }

  uint64_t Fingerprint() const override {
    NumberDigest digest;
    digest.Add(cover_.rows);
    digest.Add(groups_);
    for (const orlib::CoverColumn& column : cover_.columns) {
      digest.Add(column.cost);
      digest.Add(column.rows.size());
      for (const int row : column.rows) digest.Add(row);
    }
    return digest.value();
  }

  // Some optimal u prices no row above its cheapest column. The start shares
  // each column's cost among its rows, which keeps every reduced cost at least
  // 0.
  v1::Problem DualProblem() const override {
    std::vector<double> start(cover_.rows, orlib::kHuge);
    std::vector<double> upper(cover_.rows, orlib::kHuge);
    for (const orlib::CoverColumn& column : cover_.columns) {
      const double cost = std::max(column.cost, 0.0);
      for (const int row : column.rows) {
        start[row] = std::min(start[row], cost / column.rows.size());
        upper[row] = std::min(upper[row], cost);
      }
    }
    v1::Problem problem;
    problem.set_dimension(cover_.rows);
    problem.set_sense(v1::SENSE_MAXIMIZE);
    problem.mutable_linear()->Resize(cover_.rows, 1);
    problem.mutable_lower()->Resize(cover_.rows, 0);
    problem.mutable_upper()->Add(upper.begin(), upper.end());
    problem.mutable_start()->Add(start.begin(), start.end());
    for (int k = 0; k < groups_; ++k) problem.add_components();
    return problem;
  }

  absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) const override {
    double value = 0;
    std::vector<double> slopes(cover_.rows);
    for (size_t j = query.component; j < cover_.columns.size(); j += groups_) {
      const orlib::CoverColumn& column = cover_.columns[j];
      double reduced_cost = column.cost;
      for (const int row : column.rows) reduced_cost -= query.point[row];
      if (reduced_cost >= 0) continue;
      value += reduced_cost;
      for (const int row : column.rows) slopes[row] -= 1;
    }
    client::Cut cut{value, {.sparse = true}};
    for (int row = 0; row < cover_.rows; ++row) {
      if (slopes[row] == 0) continue;
      cut.subgradient.indices.push_back(row);
      cut.subgradient.values.push_back(slopes[row]);
    }
    return client::Answer{.cuts = {std::move(cut)}};
  }

  bool HasWholeOptimum() const override {
    return std::all_of(
        cover_.columns.begin(), cover_.columns.end(),
        [](const auto& column) { return IsWholeNumber(column.cost); });
  }

 private:
  // Each group of columns is a component. The number does not depend on the
  // workers, so neither do the iterates.
  static constexpr int kColumnGroups = 32;

  const orlib::SetCover cover_;
  const int groups_;
};

}  // namespace

std::unique_ptr<DualModel> MakeAssignmentDual(orlib::Assignment agents,
                                              bool maximize, std::string note) {
  return std::make_unique<AssignmentDual>(std::move(agents), maximize,
                                          std::move(note));
}

std::unique_ptr<DualModel> MakeSetCoverDual(orlib::SetCover cover) {
  return std::make_unique<SetCoverDual>(std::move(cover));
}

}  // namespace proxbundle::lagrangian
