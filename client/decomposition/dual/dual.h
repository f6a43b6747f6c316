// A decomposition's Lagrangian dual, as a problem for the service.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_DUAL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_DUAL_H_

#include <optional>
#include <span>
#include <stop_token>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/dual/block_oracle.h"
#include "client/decomposition/dual/multipliers.h"
#include "proxbundle/lagrangian/coordinator.h"

namespace proxbundle::lagrangian {

class Dual {
 public:
  // `decomposition` must outlive the dual. With `whole_points` the components
  // declare no coordinates.
  static absl::StatusOr<Dual> Create(const Decomposition& decomposition,
                                     bool whole_points = false);

  v1::Problem Problem() const;
  // The problem's point for the rows' multipliers, which come first.
  std::vector<double> ToPoint(std::span<const double> multipliers) const {
    return multipliers_.ToPoint(multipliers);
  }

  // As client::Oracle. An infeasible block is FAILED_PRECONDITION.
  absl::StatusOr<client::Answer> Evaluate(const client::Query& query) const;

  // The bound at a point of the problem, or nothing if a block proves none.
  std::optional<double> ValueAt(std::span<const double> point,
                                const std::stop_token& stop = {}) const;

  // What a session's result says of the decomposition, but for its status.
  Result Interpret(const v1::Result& result) const;

 private:
  Dual(const Decomposition& decomposition, bool whole_points);

  const Decomposition* decomposition_;
  bool whole_points_;
  Multipliers multipliers_;
  std::vector<BlockOracle> oracles_;
};

std::vector<double> Densify(const v1::Vector& vector, int size);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_DUAL_H_
