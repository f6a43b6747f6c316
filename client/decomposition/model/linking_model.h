// The part of a decomposition that every master problem starts from.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_LINKING_MODEL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_LINKING_MODEL_H_

#include "client/decomposition/model/model.h"
#include "proxbundle/lagrangian/decomposition.h"

namespace proxbundle::lagrangian {

// The linking rows over the linking columns alone.
Model LinkingModel(const Decomposition& decomposition);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_LINKING_MODEL_H_
