// One block as a component of the dual.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_BLOCK_ORACLE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_BLOCK_ORACLE_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/client/oracle.h"
#include "proxbundle/lagrangian/decomposition.h"

namespace proxbundle::lagrangian {

class BlockOracle {
 public:
  // The rows of the block's entries are coordinates of the dual, as
  // Multipliers::OnCoordinates gives them. It sees those, and in any case the
  // first `seen`.
  BlockOracle(Block block, bool maximize, int seen);

  // Never empty, which would stand for all of them.
  const std::vector<uint32_t>& coordinates() const { return coordinates_; }

  // An infeasible block is FAILED_PRECONDITION, and nothing else is.
  absl::StatusOr<client::Answer> Evaluate(const client::Query& query) const;

 private:
  std::span<const LinkingEntry> EntriesOf(int column) const {
    return std::span(block_.entries)
        .subspan(starts_[column], starts_[column + 1] - starts_[column]);
  }
  std::vector<double> ReducedCosts(std::span<const double> point) const;
  // `factor` times the Lagrangian term of `solution`.
  client::Cut CutOf(std::vector<double> solution, std::span<const double> costs,
                    double factor) const;
  absl::StatusOr<client::Answer> Translate(BlockAnswer solved,
                                           std::span<const double> costs) const;

  // Its entries' rows are positions in coordinates_.
  Block block_;
  // 1 when minimising, and -1 when maximising.
  double sign_;
  std::vector<uint32_t> coordinates_;
  // Where each column's entries begin, and where the last end.
  std::vector<size_t> starts_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_BLOCK_ORACLE_H_
