#ifndef PROXBUNDLE_CORE_MODEL_ARCHIVE_H_
#define PROXBUNDLE_CORE_MODEL_ARCHIVE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/types/span.h"
#include "core/model/slope.h"
#include "proxbundle/core/state.h"

namespace proxbundle::core {

// For each field, a number that changes when the field does.
class FieldMarks {
 public:
  // Returns whether the mark is new.
  bool Update(std::string_view name, uint64_t mark);
  void Forget(std::string_view name);

  // How many of a queue's items have been written.
  int64_t& Written(std::string_view queue) {
    return written_[std::string(queue)];
  }

 private:
  // By the name's hash.
  absl::flat_hash_map<uint64_t, uint64_t> marks_;
  absl::flat_hash_map<std::string, int64_t> written_;
};

// Moves variables to or from the named fields of a saved state. A class lists
// its variables once, in a Persist function that serves both ways.
//
// The names are part of what users store, so a released field never changes its
// meaning. To add one, raise kVersion and list the field under
//
//   if (archive.version() >= 8) archive.Field("name", member_);
//
// An older state then leaves the member at its default.
class Archive {
 public:
  // Release 0.1.0 wrote version 1.
  static constexpr int kVersion = 7;

  // With `marks`, it writes only the fields that changed since those were made,
  // and updates them.
  static Archive Writing(Facts& fields, FieldMarks* marks = nullptr);
  static Archive Reading(const Facts& fields);

  bool reading() const { return source_ != nullptr; }
  int version() const { return version_; }

  template <typename Scalar>
  requires std::is_arithmetic_v<Scalar> || std::is_enum_v<Scalar>
  void Field(std::string_view name, Scalar& value) {
    if (!reading()) {
      Write(name, {static_cast<double>(value)}, std::nullopt);
    } else if (const std::vector<double>* found = Find(name, 1, false)) {
      if (std::is_floating_point_v<Scalar> || FitsInteger(name, (*found)[0])) {
        value = static_cast<Scalar>((*found)[0]);
      }
    }
  }
  void Field(std::string_view name, std::optional<double>& value);
  void Field(std::string_view name, std::vector<double>& value, int size);

  // A caller that gives an `edition` promises a new one with each change of the
  // entries. That spares a pass over those that did not change.
  using Edition = std::optional<int64_t>;
  void Field(std::string_view name, VectorXd& value, int size,
             Edition edition = {});
  // The vector may also be empty.
  void OptionalField(std::string_view name, VectorXd& value, int size,
                     Edition edition = {});
  // The matrix may have any number of columns.
  void Field(std::string_view name, Eigen::MatrixXd& value, int rows,
             Edition edition = {});

  // The last `count` of `added` items that never change. There are at most
  // `capacity`, and `added` never falls.
  struct Queue {
    int count;
    int64_t added;
    int capacity;
  };
  // Calls persist(i, suffix) for the i-th oldest, unless it is written already.
  // An item keeps the suffix of its fields' names until it leaves the queue.
  void Items(std::string_view name, const Queue& queue,
             absl::FunctionRef<void(int, const std::string&)> persist);

  // Records that what was read makes no sense, unless `condition` holds.
  void Require(bool condition, std::string_view name);

  // DATA_LOSS if a field was missing or malformed.
  const absl::Status& status() const { return status_; }

 private:
  Archive(Facts* target, FieldMarks* marks, const Facts* source)
      : target_(target), marks_(marks), source_(source) {}

  void Write(std::string_view name, absl::Span<const double> values,
             Edition edition);
  const std::vector<double>* Find(std::string_view name, int64_t size,
                                  bool may_be_empty);
  bool FitsInteger(std::string_view name, double value);
  void VectorField(std::string_view name, VectorXd& value, int size,
                   bool may_be_empty, Edition edition);

  Facts* target_;
  FieldMarks* marks_;
  const Facts* source_;
  int version_ = kVersion;
  absl::Status status_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_ARCHIVE_H_
