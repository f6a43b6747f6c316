#include "client/decomposition/formats/mps_bounds.h"

#include <cmath>

namespace proxbundle::lagrangian {

bool IsBoundType(const std::string& type) {
  return BoundTakesValue(type) || BoundSetsLower(type) || type == "PL";
}

bool BoundTakesValue(const std::string& type) {
  return type == "LO" || type == "UP" || type == "FX" || type == "LI" ||
         type == "UI";
}

bool BoundSetsLower(const std::string& type) {
  return type == "LO" || type == "FX" || type == "LI" || type == "MI" ||
         type == "FR" || type == "BV";
}

void ApplyBound(const std::string& type, double value, Column& column) {
  if (type == "LO" || type == "LI" || type == "FX") column.lower = value;
  if (type == "UP" || type == "UI" || type == "FX") column.upper = value;
  if (type == "MI" || type == "FR") column.lower = -kNoBound;
  if (type == "PL" || type == "FR") column.upper = kNoBound;
  if (type == "LI" || type == "UI" || type == "BV") column.integer = true;
  if (type == "BV") {
    column.lower = 0;
    column.upper = 1;
  }
}

void SetSides(char type, double rhs, std::optional<double> range, Row& row) {
  if (type != 'L') row.lower = rhs;
  if (type != 'G') row.upper = rhs;
  if (!range || std::isinf(rhs)) return;
  if (type == 'L' || (type == 'E' && *range < 0)) {
    row.lower = rhs - std::abs(*range);
  } else {
    row.upper = rhs + std::abs(*range);
  }
}

}  // namespace proxbundle::lagrangian
