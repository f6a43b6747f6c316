// The scenario form's multipliers, from a bound of the first-stage form.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_PRICES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_PRICES_H_

#include <optional>

#include "client/decomposition/first_stage/cut_model.h"
#include "client/decomposition/formats/result_files.h"

namespace proxbundle::lagrangian {

// Those of the linking rows and then the "column@block" rows, as Split has
// them. The Lagrangian bound at them is at least the proof's. Groups of several
// scenarios take an LP each, and without its optimum there are none.
std::optional<NamedValues> PricesOf(const ScenarioGroups& groups,
                                    const BoundProof& proof, int threads,
                                    const Deadline& deadline);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_PRICES_H_
