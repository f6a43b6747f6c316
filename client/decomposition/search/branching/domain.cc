#include "client/decomposition/search/branching/domain.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace proxbundle::lagrangian {
namespace {

// A shared column's bound takes two sweeps to reach the other copies.
constexpr int kPropagationSweeps = 6;
// A continuous column takes an implied bound only in place of one this far,
// which is a big M or none. Other changes would only outdate known solutions.
constexpr double kFarBound = 1e6;

// The least, or the most, that a row's terms can add up to.
struct Extent {
  double sum = 0;
  double size = 0;
  int unbounded = 0;

  void Add(double term, int copies) {
    if (std::isinf(term)) {
      unbounded += copies;
    } else {
      sum += copies * term;
      size += copies * std::abs(term);
    }
  }

  // Without one term, and widened towards `direction` by its rounding.
  double Without(double term, double direction) const {
    if (unbounded > (std::isinf(term) ? 1 : 0)) return direction * kNoBound;
    return sum - (std::isinf(term) ? 0 : term) + direction * 1e-13 * size;
  }
};

std::pair<double, double> TermRange(const Group& group, int j, double value) {
  return std::minmax({value * group.lower[j], value * group.upper[j]});
}

std::vector<std::array<Extent, 2>> RowExtents(const BlockProblem& problem,
                                              const Domain& domain) {
  std::vector<std::array<Extent, 2>> extents(problem.rows().size());
  for (const Group& group : domain) {
    const Family& family = problem.families[group.family];
    for (int j = 0; j < family.links.size(); ++j) {
      for (const Term& link : family.links[j]) {
        const auto [least, most] = TermRange(group, j, link.value);
        extents[link.column][0].Add(least, group.copies);
        extents[link.column][1].Add(most, group.copies);
      }
    }
  }
  return extents;
}

double Slack(double side) {
  return kFeasibilityTolerance * std::max(1.0, std::abs(side));
}

// Lowers an upper bound to `implied`, and returns whether it did.
bool LowerTo(double implied, bool integer, double& upper) {
  if (integer) {
    implied = std::floor(implied);
  } else if (upper >= kFarBound) {
    implied += 0.01 * std::max(1.0, std::abs(implied));
  } else {
    return false;
  }
  if (!(implied < upper) || std::abs(implied) >= kFarBound) return false;
  upper = implied;
  return true;
}

}  // namespace

bool Fits(const Branching& branching, const BlockProblem& problem) {
  std::vector<int64_t> used(problem.families.size());
  return std::ranges::all_of(branching, [&](const RestrictedCopies& some) {
    if (some.family < 0 || some.family >= used.size() || some.copies < 1)
      return false;
    const Family& family = problem.families[some.family];
    used[some.family] += some.copies;
    return used[some.family] <= family.copies &&
           std::ranges::all_of(some.restrictions, [&](const Restriction& one) {
             return one.column >= 0 && one.column < family.costs.size() &&
                    one.lower < kNoBound && one.upper > -kNoBound;
           });
  });
}

Domain DomainOf(const BlockProblem& problem, const Branching& branching) {
  Domain domain;
  std::vector<int> used(problem.families.size());
  for (int i = 0; i < branching.size(); ++i) {
    const RestrictedCopies& some = branching[i];
    const Family& family = problem.families[some.family];
    used[some.family] += some.copies;
    Group& group = domain.emplace_back(
        Group{some.family, some.copies, family.lower, family.upper, i});
    for (const auto& [j, lower, upper] : some.restrictions) {
      group.lower[j] = std::max(group.lower[j], lower);
      group.upper[j] = std::min(group.upper[j], upper);
    }
  }
  for (int k = 0; k < used.size(); ++k) {
    const Family& family = problem.families[k];
    if (used[k] == family.copies) continue;
    domain.push_back({k, family.copies - used[k], family.lower, family.upper});
  }
  return domain;
}

bool Propagate(const BlockProblem& problem, Domain& domain) {
  const std::vector<LinkingRow>& rows = problem.rows();
  bool changed = true;
  for (int sweep = 0; changed && sweep < kPropagationSweeps; ++sweep) {
    changed = false;
    const auto extents = RowExtents(problem, domain);
    for (int i = 0; i < rows.size(); ++i) {
      if (extents[i][0].Without(0, -1) > rows[i].upper + Slack(rows[i].upper) ||
          extents[i][1].Without(0, 1) < rows[i].lower - Slack(rows[i].lower)) {
        return false;
      }
    }
    for (Group& group : domain) {
      const Family& family = problem.families[group.family];
      for (int j = 0; j < family.links.size(); ++j) {
        if (group.lower[j] == group.upper[j]) continue;
        double lower = -kNoBound;
        double upper = kNoBound;
        for (const auto& [i, value] : family.links[j]) {
          const auto [least, most] = TermRange(group, j, value);
          const double from = rows[i].lower - Slack(rows[i].lower) -
                              extents[i][1].Without(most, 1);
          const double to = rows[i].upper + Slack(rows[i].upper) -
                            extents[i][0].Without(least, -1);
          lower = std::max(lower, (value > 0 ? from : to) / value);
          upper = std::min(upper, (value > 0 ? to : from) / value);
        }
        changed |= LowerTo(upper, family.integer[j], group.upper[j]);
        double negated = -group.lower[j];
        changed |= LowerTo(-lower, family.integer[j], negated);
        group.lower[j] = 0 - negated;
        if (group.lower[j] > group.upper[j]) return false;
      }
    }
  }
  return true;
}

std::vector<int> RowsAtStake(const BlockProblem& problem,
                             const Domain& domain) {
  const auto extents = RowExtents(problem, domain);
  std::vector<int> rows;
  for (int i = 0; i < extents.size(); ++i) {
    if (extents[i][0].Without(0, -1) < problem.rows()[i].lower - 1e-9 ||
        extents[i][1].Without(0, 1) > problem.rows()[i].upper + 1e-9) {
      rows.push_back(i);
    }
  }
  return rows;
}

int Restrict(const Group& group, int copies,
             std::span<const Restriction> restrictions, Branching& branching) {
  int position = group.source;
  if (position < 0 || copies < branching[position].copies) {
    RestrictedCopies some{group.family, copies};
    if (position >= 0) {
      some.restrictions = branching[position].restrictions;
      branching[position].copies -= copies;
    }
    position = branching.size();
    branching.push_back(std::move(some));
  }
  std::vector<Restriction>& own = branching[position].restrictions;
  own.insert(own.end(), restrictions.begin(), restrictions.end());
  return position;
}

Model ModelWithin(const BlockProblem& problem, const Domain& domain) {
  Model model = problem.model;
  const Split& split = problem.split;
  std::vector<int> used(problem.families.size());
  for (const Group& group : domain) {
    for (int copy = 0; copy < group.copies; ++copy) {
      const std::vector<int>& sources =
          group.family < split.parts.size()
              ? split.parts[group.family].columns[used[group.family]++]
              : split.linking_columns;
      for (int j = 0; j < sources.size(); ++j) {
        Column& column = model.columns[sources[j]];
        column.lower = std::max(column.lower, group.lower[j]);
        column.upper = std::min(column.upper, group.upper[j]);
      }
    }
  }
  return model;
}

}  // namespace proxbundle::lagrangian
