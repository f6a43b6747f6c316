#include "client/decomposition/search/branching/dive.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "base/status_macros.h"

namespace proxbundle::lagrangian {
namespace {

// The dive needs the convexified solution, and only roughly the bound.
constexpr double kDiveShare = 0.1;
constexpr int kMostDives = 30;

// Each step rounds this share of the fractional columns that are likely to
// rise, beside all that are whole already.
constexpr double kLikelySupport = 0.5;
constexpr double kRoundedShare = 0.2;
constexpr double kWholeSupport = 1 - 1e-6;

// What a later dive knows a choice by: a family, whether it is a whole solution
// of it, and the values.
using ChoiceKey = std::tuple<int, bool, std::vector<Term>>;

// Bounds for some copies of a group.
struct Choice {
  int group = 0;
  int copies = 1;
  // The share of one copy that meets them in the mixture, up to 1.
  double support = 0;
  std::vector<Restriction> restrictions;
  ChoiceKey key;
};

// Each fixes the integer columns at one solution.
std::vector<Choice> SolutionChoices(const BlockProblem& problem,
                                    const Domain& domain,
                                    const Mixture& mixture) {
  std::vector<Choice> choices;
  for (int g = 0; g < domain.size(); ++g) {
    const Group& group = domain[g];
    const Family& family = problem.families[group.family];
    for (const Cluster& cluster : ClustersOf(family, mixture[g])) {
      Choice choice{g, std::max(1, static_cast<int>(cluster.weight + 1e-6)),
                    std::min(cluster.weight, 1.0)};
      std::vector<Term> values;
      for (int j = 0; j < cluster.point.size(); ++j) {
        if (!family.integer[j]) continue;
        const double value = cluster.point[j];
        if (value != 0) values.push_back({j, value});
        if (group.lower[j] < group.upper[j])
          choice.restrictions.push_back({j, value, value});
      }
      choice.key = {group.family, true, std::move(values)};
      // An idle block is the last thing to settle, as it takes room away.
      if (std::get<2>(choice.key).empty()) choice.support *= 1e-3;
      if (!choice.restrictions.empty()) choices.push_back(std::move(choice));
    }
  }
  return choices;
}

// Each raises one integer column of a single block to its mean, rounded up. A
// column of a box may go down too, as no block solution would take it there.
std::vector<Choice> ColumnChoices(const BlockProblem& problem,
                                  const Domain& domain,
                                  const Mixture& mixture) {
  std::vector<Choice> choices;
  for (int g = 0; g < domain.size(); ++g) {
    const Group& group = domain[g];
    const Family& family = problem.families[group.family];
    for (int j = 0; j < family.costs.size() && group.copies == 1; ++j) {
      const double whole = std::ceil(mixture[g].mean[j] - 1e-6);
      const double support = 1 - (whole - mixture[g].mean[j]);
      if (!family.integer[j] || whole <= group.lower[j]) continue;
      choices.push_back({g,
                         1,
                         support,
                         {{j, whole, kNoBound}},
                         {group.family, false, {{j, whole}}}});
      if (!family.is_box || support > kWholeSupport) continue;
      choices.push_back({g,
                         1,
                         kLikelySupport * (1 - support),
                         {{j, -kNoBound, whole - 1}},
                         {group.family, false, {{-1 - j, whole}}}});
    }
  }
  return choices;
}

class Diver {
 public:
  Diver(NodeSolver& solver, Standing& standing, const DiveLimits& limits)
      : solver_(solver),
        problem_(solver.problem()),
        standing_(standing),
        limits_(limits) {}

  absl::Status Run(const Branching& from, const DualPoint& start) {
    open_.push_back({from, start});
    const auto may_go_on = [&](int dive) {
      return !limits_.deadline.Passed() && (dive == 0 || limits_.backtracks());
    };
    // The next dive starts as high up as it can.
    for (int dive = 0; !open_.empty() && dive < kMostDives && may_go_on(dive);
         ++dive) {
      const auto highest =
          std::ranges::min_element(open_, {}, [](const Path& path) {
            return std::pair(path.tabu.size(), path.depth);
          });
      Path path = std::move(*highest);
      open_.erase(highest);
      for (bool goes_on = true; goes_on && may_go_on(dive);) {
        ASSIGN_OR_RETURN(goes_on, Descend(path));
      }
    }
    return absl::OkStatus();
  }

 private:
  struct Path {
    Branching branching;
    DualPoint point;
    int depth = 0;
    // The choices that it has passed over, and never takes.
    std::set<ChoiceKey> tabu;
  };

  // Returns whether the path goes on.
  absl::StatusOr<bool> Descend(Path& path) {
    Domain domain = DomainOf(problem_, path.branching);
    if (standing_.Closes(path.point.value) || !Propagate(problem_, domain))
      return false;
    ASSIGN_OR_RETURN(
        NodeResult node,
        solver_.Solve(domain, path.point,
                      standing_.Goal(kDiveShare, limits_.deadline)));
    if (!node.mixture) return false;
    if (auto point = WholePoint(problem_, domain, *node.mixture))
      standing_.Offer(*std::move(point));
    path.point = std::move(node.best);
    if (standing_.Closes(node.value)) return false;
    const std::vector<Choice> choices = Choose(domain, *node.mixture, path);
    if (choices.empty()) return false;
    if (path.tabu.size() < limits_.discrepancies) {
      open_.push_back(path);
      open_.back().tabu.insert(choices.back().key);
    }
    for (const Choice& choice : choices) {
      Group& group = domain[choice.group];
      const int position =
          Restrict(group, choice.copies, choice.restrictions, path.branching);
      if (group.copies == 1) group.source = position;
    }
    ++path.depth;
    return true;
  }

  // The best supported first. Single columns are the milder guess, but among
  // identical blocks only a whole solution says anything.
  std::vector<Choice> Choose(const Domain& domain, const Mixture& mixture,
                             const Path& path) const {
    const auto ranked = [&](std::vector<Choice> choices) {
      std::erase_if(choices, [&](const Choice& choice) {
        return path.tabu.contains(choice.key);
      });
      std::ranges::stable_sort(choices, std::greater(), &Choice::support);
      return choices;
    };
    const auto count_above = [](const std::vector<Choice>& choices,
                                double support) -> size_t {
      return std::ranges::count_if(choices, [&](const Choice& choice) {
        return choice.support > support;
      });
    };
    std::vector<Choice> choices =
        ranked(ColumnChoices(problem_, domain, mixture));
    size_t count = count_above(choices, kWholeSupport);
    std::vector<Choice> solutions =
        ranked(SolutionChoices(problem_, domain, mixture));
    const bool has_copies =
        std::ranges::any_of(solutions, [&](const Choice& choice) {
          return domain[choice.group].copies > 1 &&
                 !std::get<2>(choice.key).empty();
        });
    if (count < choices.size() && !has_copies) {
      count += 1 + static_cast<size_t>(
                       kRoundedShare *
                       (count_above(choices, kLikelySupport) - count));
    } else {
      choices = std::move(solutions);
      count = count_above(choices, kWholeSupport);
    }
    choices.resize(std::min(choices.size(), std::max<size_t>(count, 1)));
    return choices;
  }

  NodeSolver& solver_;
  const BlockProblem& problem_;
  Standing& standing_;
  const DiveLimits& limits_;
  std::vector<Path> open_;
};

}  // namespace

absl::Status Dive(NodeSolver& solver, Standing& standing, const Branching& from,
                  const DualPoint& start, const DiveLimits& limits) {
  return Diver(solver, standing, limits).Run(from, start);
}

}  // namespace proxbundle::lagrangian
