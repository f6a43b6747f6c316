#include "client/decomposition/first_stage/cut_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "OsiClpSolverInterface.hpp"
#include "client/decomposition/subsolvers/linear_program.h"

namespace proxbundle::lagrangian {
namespace {

// The share of its terms' sizes below which a sum of slopes has cancelled, and
// a cut is not violated.
constexpr double kCancelledSum = 1e-11;

struct Height {
  double value = 0;
  double rounding = 0;
};

Height HeightOf(const Plane& plane, std::span<const double> point,
                bool is_ray) {
  double value = is_ray ? 0 : plane.intercept;
  double size = std::abs(value);
  for (int j = 0; j < point.size(); ++j) {
    value += plane.slope[j] * point[j];
    size += std::abs(plane.slope[j] * point[j]);
  }
  return {value, kCancelledSum * size};
}

}  // namespace

// Each group costs its heaviest cut plus an excess, which is a column only if
// the LP has other cuts of the group. Near the optimum few groups have any, so
// the LP's size does not grow with their number.
struct CutModel::Master {
  // What a row after the first stage's adds to a group's slope, for a dual
  // of 1.
  struct CutRow {
    int group = 0;
    std::vector<double> slope;
  };

  // Adds the row: excess >= plane, or without an excess 0 >= plane.
  void AddRow(int group, std::span<const int> coordinates, Plane plane,
              int excess) {
    Row& row = model.rows.emplace_back(Row{.lower = plane.intercept});
    for (int j = 0; j < coordinates.size(); ++j) {
      if (plane.slope[j] == 0) continue;
      row.terms.push_back({coordinates[j], -plane.slope[j]});
    }
    if (excess >= 0) row.terms.push_back({excess, 1});
    cut_rows.push_back({group, std::move(plane.slope)});
  }

  // It minimises.
  Model model;
  std::vector<CutRow> cut_rows;
};

CutModel::CutModel(const ScenarioGroups& groups)
    : scenarios_(groups),
      first_(groups.program().first),
      groups_(groups.size()) {}

bool CutModel::Add(Plane plane, double weight, std::vector<Cut>& cuts) {
  const auto twin = std::ranges::find_if(
      cuts, [&](const Cut& cut) { return cut.plane.slope == plane.slope; });
  if (twin != cuts.end()) {
    twin->in_lp |= weight > 0;
    if (plane.intercept <= twin->plane.intercept) return false;
    twin->plane = std::move(plane);
    return true;
  }
  cuts.push_back({std::move(plane), weight, weight > 0});
  if (weight > cuts.front().weight) std::swap(cuts.front(), cuts.back());
  return true;
}

bool CutModel::AddOptimalityCut(int group, Plane cut, double weight) {
  const bool added = Add(std::move(cut), weight, groups_[group].optimality);
  groups_[group].optimality.front().in_lp = true;
  return added;
}

bool CutModel::AddFeasibilityCut(int group, Plane cut, double weight) {
  return Add(std::move(cut), weight, groups_[group].feasibility);
}

CutOptimum CutModel::Minimize(const Goal& goal, const Deadline& deadline) {
  return Run(goal, /*costless=*/false, deadline);
}

CutOptimum CutModel::FindPoint(const Deadline& deadline) {
  return Run({}, /*costless=*/true, deadline);
}

// Any of the cuts give a valid bound, so rows are generated as they are needed.
CutOptimum CutModel::Run(const Goal& goal, bool costless,
                         const Deadline& deadline) {
  using Status = CutOptimum::Status;
  BoundProof best;
  const Deadline clock;
  while (true) {
    const double start = clock.Elapsed();
    CutOptimum optimum = SolveMaster(costless, deadline);
    if (optimum.proof.bound >= best.bound) best = optimum.proof;
    optimum.proof = best;
    const bool is_ray = optimum.status == Status::kUnbounded;
    if ((!is_ray && optimum.status != Status::kSolved) ||
        !TakeViolated(optimum.point, is_ray, costless)) {
      return optimum;
    }
    const double now = clock.Elapsed();
    if (best.bound >= goal.enough || deadline.Passed() ||
        now + 2 * (now - start) > goal.seconds) {
      return {Status::kStopped, {}, std::move(best)};
    }
  }
}

CutModel::Master CutModel::BuildMaster(bool costless) const {
  Master master{.model = first_};
  Model& model = master.model;
  const double sign = costless ? 0 : scenarios_.program().sign();
  model.maximize = false;
  model.constant *= sign;
  std::vector<double> sizes;
  for (Column& column : model.columns) {
    column.cost *= sign;
    sizes.push_back(std::abs(column.cost));
  }
  for (int k = 0; k < groups_.size(); ++k) {
    const std::vector<int>& coordinates = scenarios_.coordinates(k);
    for (const Cut& cut : groups_[k].feasibility) {
      if (cut.in_lp) master.AddRow(k, coordinates, cut.plane, /*excess=*/-1);
    }
    if (costless || groups_[k].optimality.empty()) continue;
    const Plane& heaviest = groups_[k].optimality.front().plane;
    model.constant += heaviest.intercept;
    for (int j = 0; j < coordinates.size(); ++j) {
      model.columns[coordinates[j]].cost += heaviest.slope[j];
      sizes[coordinates[j]] += std::abs(heaviest.slope[j]);
    }
    AddOptimalityRows(k, master);
  }
  for (int j = 0; j < sizes.size(); ++j) {
    double& cost = model.columns[j].cost;
    if (std::abs(cost) <= kCancelledSum * sizes[j]) cost = 0;
  }
  return master;
}

// The excess is measured so that its rows' steepest slope is 1, however
// improbable the group is.
void CutModel::AddOptimalityRows(int group, Master& master) const {
  const std::vector<Cut>& cuts = groups_[group].optimality;
  const Plane& heaviest = cuts.front().plane;
  std::vector<Plane> excesses;
  double unit = 0;
  for (const Cut& cut : std::span(cuts).subspan(1)) {
    if (!cut.in_lp) continue;
    Plane& excess = excesses.emplace_back(cut.plane);
    excess.intercept -= heaviest.intercept;
    for (int j = 0; j < excess.slope.size(); ++j) {
      double& slope = excess.slope[j];
      slope -= heaviest.slope[j];
      if (std::abs(slope) <= kCancelledSum * std::abs(heaviest.slope[j])) {
        slope = 0;
      }
    }
    unit = std::max(unit, LargestMagnitude(excess.slope));
  }
  if (excesses.empty()) return;
  if (unit == 0) unit = 1;
  const int column = master.model.columns.size();
  master.model.columns.push_back({.cost = unit});
  for (Plane& excess : excesses) {
    excess.intercept /= unit;
    for (double& slope : excess.slope) slope /= unit;
    master.AddRow(group, scenarios_.coordinates(group), std::move(excess),
                  column);
  }
}

CutOptimum CutModel::SolveMaster(bool costless,
                                 const Deadline& deadline) const {
  using Status = CutOptimum::Status;
  const Master master = BuildMaster(costless);
  std::vector<double> costs = CostsToMinimize(master.model);
  const double scale = CostScale(LargestMagnitude(costs));
  for (double& cost : costs) cost *= scale;
  const LinearProgram lp(master.model);
  LpResult result = lp.Minimize(costs, deadline);
  if (result.bound == kNoBound) return {Status::kInfeasible};
  if (!result.optimal) {
    std::optional<std::vector<double>> ray = lp.SteepestRay(costs, deadline);
    if (!ray) return {};
    ray->resize(first_.columns.size());
    return {Status::kUnbounded, *std::move(ray)};
  }
  result.point.resize(first_.columns.size());
  CutOptimum optimum{Status::kSolved, std::move(result.point)};
  if (costless || std::ranges::any_of(groups_, [](const Group& group) {
        return group.optimality.empty();
      })) {
    return optimum;
  }
  std::vector<double> duals(master.model.rows.size());
  for (int i = 0; i < duals.size(); ++i) {
    duals[i] = result.optimal->getRowPrice()[i] / scale;
  }
  optimum.proof =
      ProofOf(master, master.model.constant + result.bound / scale, duals);
  return optimum;
}

BoundProof CutModel::ProofOf(const Master& master, double bound,
                             std::span<const double> duals) const {
  const size_t rows = first_.rows.size();
  BoundProof proof{bound, {}, {duals.begin(), duals.begin() + rows}};
  for (const Group& group : groups_) {
    proof.slopes.push_back(group.optimality.front().plane.slope);
  }
  for (int i = 0; i < master.cut_rows.size(); ++i) {
    const auto& [group, slope] = master.cut_rows[i];
    for (int j = 0; j < slope.size(); ++j) {
      proof.slopes[group][j] += std::max(0.0, duals[rows + i]) * slope[j];
    }
  }
  return proof;
}

bool CutModel::TakeViolated(std::span<const double> point, bool is_ray,
                            bool costless) {
  bool taken = false;
  const auto take = [&](std::span<const double> own, double level,
                        std::vector<Cut>& cuts) {
    Cut* worst = nullptr;
    for (Cut& cut : cuts) {
      if (cut.in_lp) continue;
      const Height height = HeightOf(cut.plane, own, is_ray);
      if (height.value - height.rounding <= level) continue;
      level = height.value;
      worst = &cut;
    }
    if (worst != nullptr) taken = worst->in_lp = true;
  };
  for (int k = 0; k < groups_.size(); ++k) {
    const std::vector<double> own = Gather(point, scenarios_.coordinates(k));
    take(own, 0, groups_[k].feasibility);
    if (costless) continue;
    double level = -kNoBound;
    for (const Cut& cut : groups_[k].optimality) {
      if (!cut.in_lp) continue;
      level = std::max(level, HeightOf(cut.plane, own, is_ray).value);
    }
    take(own, level, groups_[k].optimality);
  }
  return taken;
}

}  // namespace proxbundle::lagrangian
