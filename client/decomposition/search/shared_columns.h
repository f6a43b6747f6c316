// Local search over the columns that blocks share, such as a first stage.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_SHARED_COLUMNS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_SHARED_COLUMNS_H_

#include <functional>
#include <span>
#include <vector>

#include "client/decomposition/search/branching/block_problem.h"
#include "client/decomposition/search/branching/pricer.h"
#include "client/decomposition/search/incumbent.h"

namespace proxbundle::lagrangian {

// For a model whose blocks only shared columns link, and that has an incumbent.
// One block, priced at `multipliers`, proposes values for a few shared columns.
// They move some of the way there, and every block is solved for them. Each
// point that seems better goes to `offer`, which returns whether to go on. The
// search ends by itself once it has long found nothing.
void SearchSharedColumns(const BlockProblem& problem, const TaskSolver& solve,
                         std::span<const double> multipliers,
                         const Incumbent& incumbent, const Deadline& deadline,
                         const std::function<bool(std::vector<double>)>& offer);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_SHARED_COLUMNS_H_
