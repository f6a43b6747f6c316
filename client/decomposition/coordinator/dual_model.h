// What the coordinator needs of a model.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_DUAL_MODEL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_DUAL_MODEL_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/deadline.h"
#include "client/decomposition/search/branching/pricer.h"
#include "proxbundle/client/oracle.h"
#include "proxbundle/v1/session.pb.h"

namespace proxbundle::lagrangian {

// How a run stands, in the model's terms.
struct Verdict {
  // INFEASIBLE and UNBOUNDED are about the model, not its dual.
  v1::Status status = v1::STATUS_UNSPECIFIED;
  std::string message;
  std::optional<double> bound;
  // The value of the best verified solution.
  std::optional<double> incumbent;
  // It is CONVERGED because a search has met its gap.
  bool optimal = false;
};

class PrimalSearch;
struct DualPoint;

// The side of a model that has solutions. One thread uses it at a time.
class PrimalSide {
 public:
  virtual ~PrimalSide() = default;

  virtual std::optional<double> incumbent() const = 0;
  // Leaves the better of the two solutions both here and in `record`. Returns
  // whether that changed the record.
  virtual bool Exchange(v1::CoordinatorRecord& record) = 0;
  // Searches until the gap is within `tolerance`. `result` has its columns.
  // Each better solution calls `on_better`.
  virtual void Search(const v1::Result& result, double tolerance,
                      const Deadline& deadline,
                      const std::function<void()>& on_better) = 0;
  // Corrects what is known to be wrong in the verdict of a session with this
  // result.
  virtual void Audit(const v1::Session& session, const v1::Result& result,
                     const Deadline& deadline, Verdict& verdict) = 0;

  // `bound`, moved on to the next value that a solution can have. Any thread
  // may ask.
  virtual double RoundBound(double bound) const = 0;
  // What a tree is searched with, and the point of `result` for its root.
  virtual PrimalSearch& search() = 0;
  virtual DualPoint RootAt(const v1::Result& result) = 0;
};

// A model's Lagrangian dual. The session's value is the model's bound, in the
// model's own sense, unless the model fixes its first stage.
class DualModel {
 public:
  virtual ~DualModel() = default;

  // One line, such as "set covering, 200 rows, 1000 columns".
  virtual std::string Description() const = 0;
  virtual bool maximizes() const = 0;
  // The session's variables are then the first stage, its value is the
  // incumbent's, and its record has the bound.
  virtual bool fixes_first_stage() const { return false; }
  // The same for two loads exactly if their oracles agree, however the files
  // were saved. Stored sessions hold it, so it must not change.
  virtual uint64_t Fingerprint() const = 0;
  virtual v1::Problem DualProblem() const = 0;
  // A first point that is too costly to put in DualProblem, or empty.
  virtual std::vector<double> Start(const Deadline& /*deadline*/) const {
    return {};
  }
  // As client::Oracle.
  virtual absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) const = 0;
  // The model's status, if this failure of Evaluate is to stop the session.
  virtual v1::Status StopFor(const absl::Status& failure) const {
    return absl::IsFailedPrecondition(failure) ? v1::STATUS_INFEASIBLE
                                               : v1::STATUS_UNSPECIFIED;
  }

  // Solves the blocks of a search's nodes. Null if the model has none.
  virtual TaskSolver task_solver() const { return nullptr; }

  // Whether a bound may be rounded towards the optimum.
  virtual bool HasWholeOptimum() const { return false; }
  // Null if the model offers a bound alone.
  virtual PrimalSide* primal() { return nullptr; }
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_DUAL_MODEL_H_
