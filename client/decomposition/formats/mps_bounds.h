// The bound types and row types of MPS and SMPS.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_BOUNDS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_BOUNDS_H_

#include <optional>
#include <string>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// `type` is in upper case throughout.
bool IsBoundType(const std::string& type);
bool BoundTakesValue(const std::string& type);
bool BoundSetsLower(const std::string& type);

void ApplyBound(const std::string& type, double value, Column& column);

// `type` is 'L', 'G' or 'E'.
void SetSides(char type, double rhs, std::optional<double> range, Row& row);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_BOUNDS_H_
