#include "client/decomposition/search/branching/mixture.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace proxbundle::lagrangian {
namespace {

constexpr double kWholeWeight = 1e-6;
// A shared continuous column whose copies scatter by less than this share of
// its size is not worth a branch.
constexpr double kLeastScatter = 1e-4;

bool IsWhole(double value) {
  return std::abs(value - std::round(value)) <= kWholeWeight;
}

// Each group's copies at the points that `points_of` gives, one per copy or one
// for all. Nothing if it gives none.
template <typename PointsOf>
std::optional<std::vector<double>> Assemble(const BlockProblem& problem,
                                            const Domain& domain,
                                            const PointsOf& points_of) {
  Assembly assembly(problem.split);
  std::vector<int> used(problem.families.size());
  std::vector<double> linking;
  for (int g = 0; g < domain.size(); ++g) {
    const std::vector<std::vector<double>> points = points_of(g);
    if (points.empty()) return std::nullopt;
    const int k = domain[g].family;
    if (k == problem.split.parts.size()) {
      linking = points[0];
      continue;
    }
    for (int copy = 0; copy < domain[g].copies; ++copy) {
      assembly.SetBlock(k, used[k]++, points[copy % points.size()]);
    }
  }
  return std::move(assembly).Finish(linking);
}

bool HasWholeMean(const Family& family, const GroupMixture& mixture) {
  for (int j = 0; j < mixture.mean.size(); ++j) {
    if (family.integer[j] && !IsWhole(mixture.mean[j])) return false;
  }
  return true;
}

// By column, the weight of each value that it has in the solutions.
std::map<int, std::map<double, double>> WeightsOfValues(
    const Group& group, const GroupMixture& mixture) {
  std::map<int, std::map<double, double>> weights;
  std::map<int, int> counts;
  int solutions = 0;
  for (const auto& [column, weight] : mixture.columns) {
    if (column->is_ray) continue;
    ++solutions;
    for (const auto& [j, value] : column->nonzeros) {
      weights[j][value] += weight;
      ++counts[j];
    }
  }
  for (auto& [j, values] : weights) {
    if (counts[j] == solutions) continue;
    double rest = group.copies;
    for (const auto& [value, weight] : values) rest -= weight;
    values[0] = std::max(rest, 0.0);
  }
  return weights;
}

// Between the two neighbouring values that leave the most fractional weight
// above them.
Disjunction SplitValues(int g, int j, int copies, double mean,
                        const std::map<double, double>& values) {
  Disjunction best;
  double most = -1;
  double weight_above = 0;
  for (auto high = values.rbegin(), low = std::next(high); low != values.rend();
       ++high, ++low) {
    weight_above += high->second;
    const double count =
        std::clamp<double>(std::ceil(weight_above - kWholeWeight), 1, copies);
    const double below =
        std::clamp(std::floor(mean), low->first, high->first - 1);
    const Disjunction split{g,
                            j,
                            below,
                            below + 1,
                            static_cast<int>(count),
                            weight_above - (count - 1),
                            std::max(0.0, count - weight_above)};
    const double score = std::min(split.down, split.up) +
                         (copies == 1 && below == std::floor(mean) ? 1 : 0);
    if (score > most) {
      most = score;
      best = split;
    }
  }
  return best;
}

}  // namespace

std::vector<Cluster> ClustersOf(const Family& family,
                                const GroupMixture& mixture) {
  std::map<std::vector<Term>, Cluster> by_integers;
  for (const auto& [column, weight] : mixture.columns) {
    if (column->is_ray) continue;
    std::vector<Term> key = column->nonzeros;
    std::erase_if(
        key, [&](const Term& term) { return !family.integer[term.column]; });
    Cluster& cluster = by_integers[key];
    cluster.point.resize(family.costs.size());
    cluster.weight += weight;
    for (const auto& [j, value] : column->nonzeros)
      cluster.point[j] += weight * value;
  }
  std::vector<Cluster> clusters;
  for (auto& [key, cluster] : by_integers) {
    for (double& value : cluster.point) value /= cluster.weight;
    for (const auto& [j, value] : key) cluster.point[j] = value;
    clusters.push_back(std::move(cluster));
  }
  return clusters;
}

std::optional<std::vector<double>> WholePoint(const BlockProblem& problem,
                                              const Domain& domain,
                                              const Mixture& mixture) {
  return Assemble(problem, domain, [&](int g) {
    const Family& family = problem.families[domain[g].family];
    std::vector<std::vector<double>> points;
    // Rows are convex. Of what else a solver knows, that cannot be assumed.
    if ((family.is_box || !problem.is_opaque) &&
        HasWholeMean(family, mixture[g])) {
      points.push_back(mixture[g].mean);
      return points;
    }
    for (const Cluster& cluster : ClustersOf(family, mixture[g])) {
      if (!IsWhole(cluster.weight)) return decltype(points)();
      points.insert(points.end(), std::lround(cluster.weight), cluster.point);
    }
    if (points.size() != domain[g].copies) return decltype(points)();
    for (const auto& [column, weight] : mixture[g].columns) {
      if (!column->is_ray) continue;
      for (const auto& [j, value] : column->nonzeros)
        points[0][j] += weight * value;
    }
    if (!HasWholeMean(family, {.mean = points[0]})) points.clear();
    return points;
  });
}

std::vector<double> MeanPoint(const BlockProblem& problem, const Domain& domain,
                              const Mixture& mixture) {
  return Assemble(problem, domain,
                  [&](int g) {
                    return std::vector<std::vector<double>>{mixture[g].mean};
                  })
      .value_or(std::vector<double>());
}

std::vector<Disjunction> DisjunctionsOf(const BlockProblem& problem,
                                        const Domain& domain,
                                        const Mixture& mixture) {
  std::vector<Disjunction> found;
  // Per shared column, with the mean distance of its copies from their mean.
  std::map<int, Disjunction> scattered;
  for (int g = 0; g < domain.size(); ++g) {
    const Group& group = domain[g];
    const Family& family = problem.families[group.family];
    const std::vector<double>& mean = mixture[g].mean;
    std::vector<bool> listed(mean.size());
    for (const auto& [j, values] : WeightsOfValues(group, mixture[g])) {
      if (values.size() < 2) continue;
      if (family.integer[j]) {
        found.push_back(SplitValues(g, j, group.copies, mean[j], values));
        listed[j] = true;
      } else if (const int shared = family.shared[j]; shared >= 0) {
        Disjunction& split =
            scattered.try_emplace(shared, Disjunction{g, j, mean[j], mean[j]})
                .first->second;
        for (const auto& [value, weight] : values) {
          split.down += weight * std::abs(value - mean[j]) /
                        problem.shared[shared].size();
        }
      }
    }
    // A box or a ray makes a fraction without any disagreement.
    for (int j = 0; j < mean.size(); ++j) {
      const double below = std::floor(mean[j]);
      if (!family.integer[j] || listed[j] ||
          std::abs(mean[j] - std::round(mean[j])) < 1e-9 ||
          below < group.lower[j] || below >= group.upper[j]) {
        continue;
      }
      found.push_back(
          {g, j, below, below + 1, 1, mean[j] - below, below + 1 - mean[j]});
    }
  }
  for (auto& [shared, split] : scattered) {
    const Group& group = domain[split.group];
    split.up = split.down /= std::max(1.0, std::abs(split.below));
    if (split.down > kLeastScatter && split.below > group.lower[split.column] &&
        split.above < group.upper[split.column]) {
      found.push_back(split);
    }
  }
  return found;
}

Branching Child(const BlockProblem& problem, const Domain& domain,
                const Disjunction& disjunction, bool up, Branching branching) {
  const Group& group = domain[disjunction.group];
  Restriction restriction{disjunction.column};
  (up ? restriction.lower : restriction.upper) =
      up ? disjunction.above : disjunction.below;
  const Family& family = problem.families[group.family];
  const int shared = family.shared[disjunction.column];
  // Propagation takes an integer's bound to its other copies.
  if (shared < 0 || family.integer[disjunction.column]) {
    Restrict(group,
             up ? disjunction.copies_above
                : group.copies + 1 - disjunction.copies_above,
             {&restriction, 1}, branching);
    return branching;
  }
  std::map<int, int> columns;
  for (const auto& [k, j] : problem.shared[shared]) columns[k] = j;
  for (const Group& other : domain) {
    if (!columns.contains(other.family)) continue;
    restriction.column = columns[other.family];
    Restrict(other, other.copies, {&restriction, 1}, branching);
  }
  return branching;
}

}  // namespace proxbundle::lagrangian
