#ifndef PROXBUNDLE_CORE_STOPPING_REWEIGHTING_H_
#define PROXBUNDLE_CORE_STOPPING_REWEIGHTING_H_

#include "core/method/lower_model.h"

namespace proxbundle::core {

// Shifts weight among the cuts and constraints that have some, so that the
// slope of the trial's minorant cancels as far as it can. An interior point
// method leaves about 1e-8 of it, which may or may not be a faint way down.
//
// The trial must be the model's last solve. It changes the bundle's weights
// too.
void Reweight(LowerModel& model, Trial& trial);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_REWEIGHTING_H_
