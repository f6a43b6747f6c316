#ifndef PROXBUNDLE_CORE_MODEL_ARCHIVE_H_
#define PROXBUNDLE_CORE_MODEL_ARCHIVE_H_

#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "absl/status/status.h"
#include "core/model/slope.h"
#include "proxbundle/core/state.h"

namespace proxbundle::core {

// Moves variables to or from Facts. A class lists its variables once, in a
// Persist function that serves both ways. The names are part of what users
// store: keep them, and give a new one a default for when it is absent.
class Archive {
 public:
  static Archive Writing(Facts& facts) { return {&facts, nullptr}; }
  static Archive Reading(const Facts& facts) { return {nullptr, &facts}; }

  bool reading() const { return source_ != nullptr; }

  template <typename Scalar>
  requires std::is_arithmetic_v<Scalar> || std::is_enum_v<Scalar>
  void Field(const std::string& name, Scalar& value) {
    if (!reading()) {
      (*target_)[name] = {static_cast<double>(value)};
    } else if (const std::vector<double>* found = Find(name, 1, false)) {
      if (std::is_floating_point_v<Scalar> || FitsInteger(name, (*found)[0])) {
        value = static_cast<Scalar>((*found)[0]);
      }
    }
  }
  void Field(const std::string& name, std::optional<double>& value);
  void Field(const std::string& name, VectorXd& value, int size);
  // The vector may also be empty.
  void OptionalField(const std::string& name, VectorXd& value, int size);

  // Records that what was read makes no sense, unless `condition` holds.
  void Require(bool condition, const std::string& name);

  // DATA_LOSS if a fact was missing or malformed.
  const absl::Status& status() const { return status_; }

 private:
  Archive(Facts* target, const Facts* source)
      : target_(target), source_(source) {}

  const std::vector<double>* Find(const std::string& name, int size,
                                  bool may_be_empty);
  bool FitsInteger(const std::string& name, double value);
  void VectorField(const std::string& name, VectorXd& value, int size,
                   bool may_be_empty);

  Facts* target_;
  const Facts* source_;
  absl::Status status_;
};

// Appends `count` entries to a vector that is not empty.
inline void Extend(VectorXd& vector, int count, double fill = 0.0) {
  if (vector.size() == 0) return;
  vector.conservativeResizeLike(
      VectorXd::Constant(vector.size() + count, fill));
}

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_ARCHIVE_H_
