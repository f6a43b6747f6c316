// The OR-Library problems as models. Their components and fingerprints are
// those of the sessions that release 0.1.0 stored.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_FORMULATIONS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_FORMULATIONS_H_

#include "client/decomposition/formats/orlib/assignment.h"
#include "client/decomposition/formats/orlib/set_cover.h"
#include "client/decomposition/model/formulation.h"

namespace proxbundle::lagrangian {

// Column x_I_J gives job J to agent I. The rows job_J link one knapsack per
// agent.
Formulation FormulateAssignment(const orlib::Assignment& agents, bool maximize);

// Column x_J covers rows row_I. They all link, so the bound is that of the
// linear relaxation.
Formulation FormulateSetCover(const orlib::SetCover& cover);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_FORMULATIONS_H_
