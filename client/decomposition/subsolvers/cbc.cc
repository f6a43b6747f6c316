#include "client/decomposition/subsolvers/cbc.h"

#include <algorithm>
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
#include "client/decomposition/subsolvers/clp.h"

namespace proxbundle::lagrangian {
namespace {

// Most blocks are done within this many nodes, sooner than the costlier cuts
// would pay off.
constexpr int kLightNodes = 500;
constexpr int kExtraSolutions = 4;

// How often a cut generator runs.
constexpr int kAtRootOnly = -99;
constexpr int kWhileItHelps = -1;
// Values of CbcModel::secondaryStatus.
constexpr int kStoppedOnGap = 2;
constexpr int kStoppedOnNodes = 3;

// Cbc's own time limit counts the CPU time of all threads, and it interrupts a
// node, which may then pass for infeasible. Stopping between nodes leaves a
// tree whose bound holds.
class StopAtDeadline : public CbcEventHandler {
 public:
  explicit StopAtDeadline(Deadline deadline) : deadline_(std::move(deadline)) {}

  CbcEventHandler* clone() const override { return new StopAtDeadline(*this); }
  using CbcEventHandler::event;
  CbcAction event(CbcEvent which) override {
    return which == node && deadline_.Passed() ? stop : noAction;
  }

 private:
  Deadline deadline_;
};

// CbcMain1, which the cbc program runs, keeps its arguments and the current
// model in statics, so the search is put together here.
void Configure(const MipLimits& limits, bool thorough, CbcModel& search) {
  // An assertion in Clp's crunch fails on two rows and two columns.
  while (search.solver()->getNumCols() < 3) {
    search.solver()->addCol(0, nullptr, nullptr, 0, 0, 0);
  }
  search.setLogLevel(0);
  search.solver()->setHintParam(OsiDoReducePrint, true, OsiHintTry);
  // By default Cbc passes over solutions that are less than 1e-5 better.
  search.setCutoffIncrement(1e-8);
  search.setIntegerTolerance(1e-8);
  search.setAllowableGap(limits.absolute_gap);
  search.setAllowableFractionGap(limits.relative_gap);
  search.setMaximumNodes(thorough ? limits.nodes
                                  : std::min(kLightNodes, limits.nodes / 10));
  search.setMaximumSavedSolutions(kExtraSolutions);
  // This is also how often Cbc updates the bound that it tests the gap with.
  search.setPrintFrequency(10);
  const StopAtDeadline handler(limits.deadline);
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

// Improves `result`, and returns whether the search ran out of nodes.
bool Search(const OsiClpSolverInterface& root, const MipLimits& limits,
            bool thorough, MipResult& result) {
  CbcModel search(root);
  Configure(limits, thorough, search);
  if (!result.solutions.empty()) {
    std::vector<double> best = result.solutions[0];
    const double value = Dot(best, {root.getObjCoefficients(), best.size()});
    best.resize(search.getNumCols());
    search.setBestSolution(best.data(), best.size(), value);
    search.setCutoff(value - search.getCutoffIncrement());
  }
  search.branchAndBound();

  if (search.bestSolution() != nullptr) {
    result.solutions.clear();
    for (int i = 0; i < search.numberSavedSolutions(); ++i) {
      result.solutions.push_back(CleanSolution(root, search.savedSolution(i)));
    }
  }
  if (search.isProvenInfeasible()) {
    result.status = MipResult::Status::kInfeasible;
  } else if (search.isProvenOptimal() &&
             search.secondaryStatus() != kStoppedOnGap) {
    // isProvenOptimal alone also holds for a search that stopped on its gap.
    result.status = MipResult::Status::kOptimal;
  } else if (!search.isAbandoned() && search.getBestPossibleObjValue() < 1e30) {
    result.bound = std::max(result.bound, search.getBestPossibleObjValue());
  }
  return search.secondaryStatus() == kStoppedOnNodes;
}

}  // namespace

MipResult BranchAndBound(const OsiClpSolverInterface& root,
                         const MipLimits& limits) {
  MipResult result{.bound = root.getObjValue()};
  if (Search(root, limits, /*thorough=*/false, result) &&
      !limits.deadline.Passed()) {
    Search(root, limits, /*thorough=*/true, result);
  }
  return result;
}

}  // namespace proxbundle::lagrangian
