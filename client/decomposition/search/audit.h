// Holds a run's verdict against the solutions that are known.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_AUDIT_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_AUDIT_H_

#include <optional>
#include <span>

#include "client/decomposition/coordinator/dual_model.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/model/column_pool.h"
#include "client/decomposition/model/split.h"
#include "client/decomposition/search/incumbent.h"

namespace proxbundle::lagrangian {

// A solution with a larger value lies at a big M that nothing bounds.
inline constexpr double kFarValue = 1e6;

// If the pool's solutions beat the bound at its own point, the blocks are
// solved there again, which makes the wrong ones careful. The verdict then has
// their bound, if any, and NUMERICAL_ERROR. `distrust` solves them in any case.
void AuditBound(const Split& split, const Dual& dual, const ColumnPool& pool,
                std::span<const double> point, bool distrust,
                const Deadline& deadline, Verdict& verdict);

// The dual ends as INFEASIBLE or UNBOUNDED on evidence, not proof. A brief
// search for any solution of the whole model can refute the first, and tell
// whether the second has a solution at all.
void AuditStatus(Incumbent& incumbent, const Deadline& deadline,
                 Verdict& verdict);

// The dual can converge though no whole solution exists. The same search then
// makes the verdict INFEASIBLE, or finds a solution.
void AuditFeasibility(Incumbent& incumbent, const Deadline& deadline,
                      Verdict& verdict);

// The rest need the convexified solution of `dual`.

// The most that it misses a linking row by, relative to the size of the row's
// terms, where that exceeds 1.
double ScaledResidual(const Decomposition& decomposition, const Result& dual);

// Huge multipliers or values cancel in the bound. This weakens it by their
// rounding, if that shows.
void AuditRounding(const Decomposition& decomposition, const Result& dual,
                   double tolerance, Verdict& verdict);

// At the Lagrangian bound, a convex combination of the blocks' solutions meets
// the linking rows and costs as much. If the session's is far from that, it has
// not shown that it is there, and CONVERGED becomes NUMERICAL_ERROR.
void AuditConvergence(const Decomposition& decomposition, const Result& dual,
                      double tolerance, Verdict& verdict);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_AUDIT_H_
