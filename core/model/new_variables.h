#ifndef PROXBUNDLE_CORE_MODEL_NEW_VARIABLES_H_
#define PROXBUNDLE_CORE_MODEL_NEW_VARIABLES_H_

#include "core/model/bundle.h"
#include "proxbundle/core/problem.h"

namespace proxbundle::core {

// Appends valid variables to the problem, and extends or drops the cuts that
// depend on them.
void AppendVariables(const NewVariables& variables, Problem& problem,
                     Bundle& bundle);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_NEW_VARIABLES_H_
