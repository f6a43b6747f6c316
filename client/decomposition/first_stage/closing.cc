#include "client/decomposition/first_stage/closing.h"

#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace proxbundle::lagrangian {
namespace {

class LShapedMethod {
 public:
  LShapedMethod(const ScenarioGroups& groups, int threads,
                const Deadline& deadline, CutModel& cuts, Bracket& bracket)
      : groups_(groups),
        program_(groups.program()),
        threads_(threads),
        deadline_(deadline),
        cuts_(cuts),
        bracket_(bracket) {}

  Verdict Run(double tolerance) {
    while (true) {
      CutOptimum master =
          cuts_.Minimize({.enough = bracket_.Enough(tolerance)}, deadline_);
      bracket_.OfferProof(std::move(master.proof));
      if (bracket_.proof.bound >= bracket_.Enough(tolerance)) {
        return {v1::STATUS_CONVERGED,
                absl::StrFormat(
                    "the bound meets the incumbent within the tolerance %g",
                    tolerance)};
      }
      if (std::optional<Verdict> end = EndOf(master)) return *end;
      const bool is_ray = master.status == CutOptimum::Status::kUnbounded;
      const std::vector<GroupResult> results =
          groups_.EvaluateAll(is_ray ? Question::kRecession : Question::kCost,
                              master.point, threads_, deadline_);
      for (const GroupResult& result : results) {
        if (result.status != RecourseResult::Status::kUnbounded) continue;
        return UnboundedIfFeasible(absl::StrCat(
            "the second stage ", program_.scenarios[result.scenario].name,
            " improves without end"));
      }
      if (is_ray && Descends(master.point, results)) {
        return UnboundedIfFeasible(
            "the objective improves without end along a direction of the first "
            "stage");
      }
      const bool better =
          !is_ray &&
          bracket_.OfferSolution(TotalCost(program_, master.point, results),
                                 master.point);
      if (!AddCuts(results, /*with_costs=*/true) && !better) return Stuck();
    }
  }

 private:
  std::optional<Verdict> EndOf(const CutOptimum& master) const {
    if (master.status == CutOptimum::Status::kInfeasible &&
        bracket_.value == kNoBound) {
      return Verdict{v1::STATUS_INFEASIBLE,
                     "no first stage meets its own rows and leaves every "
                     "second stage a solution"};
    }
    if (master.status == CutOptimum::Status::kInfeasible ||
        master.status == CutOptimum::Status::kStopped || deadline_.Passed()) {
      return Stuck();
    }
    return std::nullopt;
  }

  Verdict Stuck() const {
    if (deadline_.Passed()) return {v1::STATUS_RUNNING};
    return {v1::STATUS_NUMERICAL_ERROR,
            "rounding keeps the proven bound from meeting an incumbent within "
            "the tolerance"};
  }

  bool Descends(std::span<const double> direction,
                const std::vector<GroupResult>& results) const {
    double rate = 0;
    double size = 0;
    const auto add = [&](double term) {
      rate += term;
      size += std::abs(term);
    };
    for (int j = 0; j < direction.size(); ++j) {
      add(program_.sign() * program_.first.columns[j].cost * direction[j]);
    }
    for (const GroupResult& result : results) {
      if (result.status != RecourseResult::Status::kSolved) return false;
      add(result.value);
    }
    return rate < -kSteepDirection * size;
  }

  // Returns whether any is new.
  bool AddCuts(const std::vector<GroupResult>& results, bool with_costs) {
    bool added = false;
    for (int k = 0; k < results.size(); ++k) {
      if (with_costs && results[k].status == RecourseResult::Status::kSolved) {
        added |= cuts_.AddOptimalityCut(k, results[k].cut, 0);
      }
      for (const Plane& cut : results[k].feasibility_cuts) {
        added |= cuts_.AddFeasibilityCut(k, cut, 0);
      }
    }
    return added;
  }

  Verdict UnboundedIfFeasible(const std::string& cause) {
    for (bool feasible = bracket_.value < kNoBound; !feasible;) {
      const CutOptimum master = cuts_.FindPoint(deadline_);
      if (master.status == CutOptimum::Status::kInfeasible) {
        return EndOf(master).value_or(Stuck());
      }
      bool added = false;
      if (master.status == CutOptimum::Status::kSolved) {
        const std::vector<GroupResult> results = groups_.EvaluateAll(
            Question::kFeasibility, master.point, threads_, deadline_);
        feasible = TotalCost(program_, master.point, results) < kNoBound;
        added = AddCuts(results, /*with_costs=*/false);
      }
      if (!feasible && !added) {
        return {v1::STATUS_UNBOUNDED,
                cause + ", so the model is unbounded if it is feasible"};
      }
    }
    return {v1::STATUS_UNBOUNDED, absl::StrCat("the model has a solution, and ",
                                               cause, ", so it is unbounded")};
  }

  const ScenarioGroups& groups_;
  const TwoStageProgram& program_;
  const int threads_;
  const Deadline& deadline_;
  CutModel& cuts_;
  Bracket& bracket_;
};

}  // namespace

bool Bracket::OfferSolution(double cost, std::span<const double> first_stage) {
  if (!(cost < value)) return false;
  value = cost;
  point.assign(first_stage.begin(), first_stage.end());
  return true;
}

bool Bracket::OfferProof(BoundProof other) {
  if (!(other.bound > proof.bound)) return false;
  proof = std::move(other);
  return true;
}

double Bracket::Enough(double tolerance) const {
  return value < kNoBound ? value - tolerance * (1 + std::abs(value))
                          : kNoBound;
}

double TotalCost(const TwoStageProgram& program,
                 std::span<const double> first_stage,
                 const std::vector<GroupResult>& results) {
  if (Violation(program.first, first_stage) > kFeasibilityTolerance) {
    return kNoBound;
  }
  double cost = program.sign() * Objective(program.first, first_stage);
  for (const GroupResult& result : results) {
    if (result.status != RecourseResult::Status::kSolved) return kNoBound;
    cost += result.value;
  }
  return cost;
}

Verdict CloseBracket(const ScenarioGroups& groups, double tolerance,
                     int threads, const Deadline& deadline, CutModel& cuts,
                     Bracket& bracket) {
  return LShapedMethod(groups, threads, deadline, cuts, bracket).Run(tolerance);
}

}  // namespace proxbundle::lagrangian
