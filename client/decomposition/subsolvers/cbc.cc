#include "client/decomposition/subsolvers/cbc.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "CbcEventHandler.hpp"
#include "CbcHeuristic.hpp"
#include "CbcHeuristicDiveCoefficient.hpp"
#include "CbcModel.hpp"
#include "CglFlowCover.hpp"
#include "CglGomory.hpp"
#include "CglKnapsackCover.hpp"
#include "CglMixedIntegerRounding2.hpp"
#include "CglTwomir.hpp"
#include "OsiClpSolverInterface.hpp"

namespace proxbundle::lagrangian {
namespace {

// Most blocks are done within this many nodes, sooner than the costlier cuts
// would pay off.
constexpr int kLightNodes = 500;
constexpr int kExtraSolutions = 4;
// By default Cbc passes over solutions that are less than 1e-5 better.
constexpr double kCutoffIncrement = 1e-8;

// How often a cut generator runs.
constexpr int kAtRootOnly = -99;
constexpr int kWhileItHelps = -1;
// Values of CbcModel::secondaryStatus.
constexpr int kStoppedOnGap = 2;
constexpr int kStoppedOnNodes = 3;

bool MeetsTarget(const CbcModel& search, double target) {
  return search.bestSolution() != nullptr && search.getObjValue() < target;
}

// Cbc's own time limit counts the CPU time of all threads, and it interrupts a
// node, which may then pass for infeasible. Stopping between nodes leaves a
// tree whose bound holds. Only a deadline that cannot wait ends the root's
// cuts.
class StopBetweenNodes : public CbcEventHandler {
 public:
  explicit StopBetweenNodes(const MipLimits& limits)
      : target_(limits.target),
        deadline_(limits.deadline),
        at_once_(deadline_.AtLeast(
            limits.rigor == Rigor::kHeuristic ? 0 : kNoBound)) {}

  CbcEventHandler* clone() const override {
    return new StopBetweenNodes(*this);
  }
  using CbcEventHandler::event;
  CbcAction event(CbcEvent which) override {
    if (which == generatedCuts && at_once_.Passed()) {
      model_->setMaximumSeconds(0);
    }
    return which == node &&
                   (deadline_.Passed() || MeetsTarget(*model_, target_))
               ? stop
               : noAction;
  }

 private:
  double target_;
  Deadline deadline_;
  Deadline at_once_;
};

// When a node's point is whole within the tolerance but fails once it is
// rounded, Cbc drops the node, whatever else it holds. This notes the least
// cost of any such candidate.
class WatchedCbc : public CbcModel {
 public:
  using CbcModel::CbcModel;

  double checkSolution(double cutoff, double* solution, int fix_variables,
                       double value) override {
    const size_t size = getNumCols();
    least_candidate_ = std::min(
        least_candidate_, Dot({solution, size}, {getObjCoefficients(), size}));
    return CbcModel::checkSolution(cutoff, solution, fix_variables, value);
  }

  double least_candidate() const { return least_candidate_; }

 private:
  double least_candidate_ = kNoBound;
};

bool HasContinuousCost(const OsiSolverInterface& lp) {
  for (int j = 0; j < lp.getNumCols(); ++j) {
    if (lp.isContinuous(j) && lp.getObjCoefficients()[j] != 0) return true;
  }
  return false;
}

// Beside a side or bound this far, which the root's optimum does not touch, Cbc
// can drop a feasible node. Without it the bound still holds, and solutions are
// verified anyway.
void DropFarBounds(OsiSolverInterface& lp) {
  constexpr double kFar = 1e9;
  const auto near = [&](double bound) {
    return std::abs(bound) < kFar ? bound
                                  : std::copysign(lp.getInfinity(), bound);
  };
  for (int i = 0; i < lp.getNumRows(); ++i) {
    if (lp.getRowLower()[i] >= kFar || lp.getRowUpper()[i] <= -kFar) continue;
    lp.setRowBounds(i, near(lp.getRowLower()[i]), near(lp.getRowUpper()[i]));
  }
  for (int j = 0; j < lp.getNumCols(); ++j) {
    lp.setColBounds(j, near(lp.getColLower()[j]), near(lp.getColUpper()[j]));
  }
}

void AddSpareColumns(OsiSolverInterface& lp) {
  // CbcModel::analyzeObjective takes some continuous columns for whole, and
  // then passes over solutions that are less than a whole step better. It gives
  // up at a bound that is no multiple of a quarter. The row keeps Cbc from
  // fixing the columns first.
  if (HasContinuousCost(lp)) {
    const int columns[] = {lp.getNumCols(), lp.getNumCols() + 1};
    constexpr double kDifference[] = {1, -1};
    for (int i = 0; i < 2; ++i) lp.addCol(0, nullptr, nullptr, 0, 0.3, 0);
    lp.addRow(2, columns, kDifference, 0, 0);
  }
  // An assertion in Clp's crunch fails on two rows and two columns.
  while (lp.getNumCols() < 3) lp.addCol(0, nullptr, nullptr, 0, 0, 0);
}

// CbcMain1, which the cbc program runs, keeps its arguments and the current
// model in statics, so the search is put together here.
void Configure(const MipLimits& limits, bool thorough, CbcModel& search) {
  DropFarBounds(*search.solver());
  AddSpareColumns(*search.solver());
  search.setLogLevel(0);
  search.solver()->setHintParam(OsiDoReducePrint, true, OsiHintTry);
  search.setCutoffIncrement(kCutoffIncrement);
  search.setIntegerTolerance(1e-8);
  search.setAllowableGap(limits.absolute_gap);
  search.setAllowableFractionGap(limits.relative_gap);
  search.setMaximumNodes(thorough ? limits.nodes
                                  : std::min(kLightNodes, limits.nodes / 10));
  search.setMaximumSavedSolutions(kExtraSolutions);
  // This is also how often Cbc updates the bound that it tests the gap with.
  search.setPrintFrequency(10);
  const StopBetweenNodes handler(limits);
  search.passInEventHandler(&handler);

  search.setNumberStrong(5);
  search.setNumberBeforeTrust(5);
  search.setMaximumCutPassesAtRoot(thorough ? 50 : 5);
  search.setMaximumCutPasses(1);
  const int often = thorough ? kWhileItHelps : kAtRootOnly;
  // CglProbing is left out: in Cgl 0.60.3 it cuts off the optimum of about one
  // small random problem in a thousand.
  CglKnapsackCover knapsack;
  search.addCutGenerator(&knapsack, often);
  CbcRounding rounding(search);
  search.addHeuristic(&rounding);
  if (!thorough) return;
  CglGomory gomory;
  search.addCutGenerator(&gomory, kAtRootOnly);
  CglMixedIntegerRounding2 mixed_rounding;
  search.addCutGenerator(&mixed_rounding, often);
  CglTwomir two_step_rounding;
  search.addCutGenerator(&two_step_rounding, often);
  CglFlowCover flow;
  search.addCutGenerator(&flow, kAtRootOnly);
  CbcHeuristicDiveCoefficient dive(search);
  search.addHeuristic(&dive);
}

void SetPriorities(std::span<const int> of_columns, CbcModel& search) {
  search.findIntegers(/*startAgain=*/false);
  std::vector<int> priorities(search.numberIntegers());
  for (int i = 0; i < priorities.size(); ++i) {
    priorities[i] = of_columns[search.integerVariable()[i]];
  }
  search.passInPriorities(priorities.data(), /*ifNotSimpleIntegers=*/false);
}

// Improves `claim`, and returns whether the search ran out of nodes.
bool RunCbc(const OsiClpSolverInterface& root, double cutoff,
            std::span<const int> priorities, const MipLimits& limits,
            bool thorough, CbcClaim& claim) {
  WatchedCbc search(root);
  Configure(limits, thorough, search);
  const size_t size = root.getNumCols();
  SetPriorities(priorities, search);
  if (!claim.solutions.empty()) {
    std::vector<double> best = claim.solutions[0];
    cutoff = Dot(best, {root.getObjCoefficients(), size});
    best.resize(search.getNumCols());
    search.setBestSolution(best.data(), best.size(), cutoff);
  }
  if (cutoff < kNoBound) search.setCutoff(cutoff - search.getCutoffIncrement());
  search.branchAndBound();

  if (search.bestSolution() != nullptr) {
    claim.solutions.clear();
    for (int i = 0; i < search.numberSavedSolutions(); ++i) {
      const double* solution = search.savedSolution(i);
      claim.solutions.emplace_back(solution, solution + size);
    }
    cutoff = search.getObjValue();
  }
  if (search.getMaximumSeconds() == 0 || search.isAbandoned()) return false;
  claim.least_candidate =
      std::min(claim.least_candidate, search.least_candidate());
  if (search.getCutoffIncrement() > kCutoffIncrement &&
      HasContinuousCost(root)) {
    claim.least_candidate = -kNoBound;
  }
  // isProvenOptimal also holds for a search that stopped on its gap.
  claim.finished =
      search.isProvenInfeasible() ||
      (search.isProvenOptimal() && search.secondaryStatus() != kStoppedOnGap);
  if (claim.finished) {
    claim.bound = cutoff;
  } else if (search.getBestPossibleObjValue() < 1e30) {
    claim.bound = std::max(claim.bound, search.getBestPossibleObjValue());
  }
  return search.secondaryStatus() == kStoppedOnNodes &&
         !MeetsTarget(search, limits.target);
}

}  // namespace

CbcClaim BranchAndCut(const OsiClpSolverInterface& root, double cutoff,
                      std::span<const int> priorities,
                      const MipLimits& limits) {
  CbcClaim claim;
  if (RunCbc(root, cutoff, priorities, limits, /*thorough=*/false, claim) &&
      !limits.deadline.Passed()) {
    RunCbc(root, cutoff, priorities, limits, /*thorough=*/true, claim);
  }
  return claim;
}

}  // namespace proxbundle::lagrangian
