#include "core/model/archive.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {

void Archive::Field(const std::string& name, std::optional<double>& value) {
  VectorXd entries = VectorXd::Constant(value ? 1 : 0, value.value_or(0.0));
  OptionalField(name, entries, 1);
  value = entries.size() == 1 ? std::optional(entries[0]) : std::nullopt;
}

void Archive::Field(const std::string& name, VectorXd& value, int size) {
  VectorField(name, value, size, false);
}

void Archive::OptionalField(const std::string& name, VectorXd& value,
                            int size) {
  VectorField(name, value, size, true);
}

void Archive::Require(bool condition, const std::string& name) {
  if (condition) return;
  status_.Update(absl::DataLossError("the saved state's \"" + name +
                                     "\" is missing or malformed"));
}

const std::vector<double>* Archive::Find(const std::string& name, int size,
                                         bool may_be_empty) {
  const auto found = source_->find(name);
  const bool fits = found != source_->end() &&
                    (std::ssize(found->second) == size ||
                     (may_be_empty && found->second.empty())) &&
                    std::ranges::none_of(found->second, [](double value) {
                      return std::isnan(value);
                    });
  Require(fits, name);
  return fits ? &found->second : nullptr;
}

bool Archive::FitsInteger(const std::string& name, double value) {
  const bool fits =
      value >= 0.0 && value <= 2e9 && value == std::nearbyint(value);
  Require(fits, name);
  return fits;
}

void Archive::VectorField(const std::string& name, VectorXd& value, int size,
                          bool may_be_empty) {
  if (!reading()) {
    (*target_)[name].assign(value.data(), value.data() + value.size());
  } else if (const std::vector<double>* found =
                 Find(name, size, may_be_empty)) {
    value = VectorXd::Map(found->data(), std::ssize(*found));
  }
}

}  // namespace proxbundle::core
