// Looks for solutions of the model among what the dual has found.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_PRIMAL_SEARCH_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_PRIMAL_SEARCH_H_

#include <functional>
#include <optional>
#include <set>
#include <vector>

#include "client/decomposition/model/column_pool.h"
#include "client/decomposition/model/split.h"
#include "client/decomposition/search/branching/node_solver.h"
#include "client/decomposition/search/completion.h"
#include "client/decomposition/search/incumbent.h"
#include "proxbundle/lagrangian/coordinator.h"

namespace proxbundle::lagrangian {

class PrimalSearch {
 public:
  // Both must outlive the search.
  PrimalSearch(const Model& model, const Split& split, bool is_opaque,
               TaskSolver solve);

  // Block solutions may be added to it from any thread, at any time.
  ColumnPool& pool() { return pool_; }
  Incumbent& incumbent() { return incumbent_; }
  const Incumbent& incumbent() const { return incumbent_; }

  // Returns at once if the incumbent meets the bound. Each better solution
  // calls `on_better`.
  void Run(const Result& dual, double tolerance, const Deadline& deadline,
           std::function<void()> on_better);

  // Searches what the incumbent and a convexified solution disagree on, as RINS
  // does with an LP's (Danna, Rothberg and Le Pape, 2005).
  void SearchAround(const std::vector<double>& convexified,
                    const Deadline& deadline);

  // The solver of the dual under bound changes, and the point of the session's
  // `dual` for it. The solver then has the pool's best solutions there.
  NodeSolver& nodes();
  DualPoint StartAt(const Result& dual);

 private:
  // Empty if it cannot be found by the deadline.
  std::vector<double> Convexified(const Result& dual, const Deadline& deadline);
  void DiveFrom(const Result& dual, const Deadline& deadline);
  void BranchBriefly(const Result& dual, const Deadline& deadline);
  void FixSharedColumns(const std::vector<double>& convexified,
                        const BlockSolutions& solutions,
                        const Deadline& deadline);
  void CombineSolutions(const std::vector<double>& convexified,
                        const BlockSolutions& solutions, double penalty,
                        const Deadline& deadline);
  // The integer columns on which two points agree.
  PartialSolution Agreement(const std::vector<double>& left,
                            const std::vector<double>& right) const;
  void Try(const PartialSolution& partial, const Deadline& deadline);
  bool Offer(std::vector<double> point);
  bool Done(const Deadline& deadline) const;
  Deadline WhileItPays(const Deadline& deadline) const;

  const Model& model_;
  const Split& split_;
  const bool is_opaque_;
  const TaskSolver solve_;
  const Deadline clock_;
  ColumnPool pool_;
  Incumbent incumbent_;
  std::optional<BlockProblem> problem_;
  std::optional<NodeSolver> nodes_;
  // On clock_, when the present Run began.
  double started_ = 0;
  std::optional<double> bound_;
  double tolerance_ = 0;
  std::function<void()> on_better_;
  // Hashes of the partial solutions that have had their full turn.
  std::set<size_t> tried_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_PRIMAL_SEARCH_H_
