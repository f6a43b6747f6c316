// The fields of a STOCH file that name a number of the core and give a value.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_ENTRIES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_ENTRIES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/model/stochastic_program.h"

namespace proxbundle::lagrangian {

// What a section's values do to the core's.
enum class Operation { kReplace, kAdd, kMultiply };

// Reads from the current card of `cards`.
class EntryReader {
 public:
  EntryReader(const CardReader& cards, const MpsModel& mps,
              const CoreModel& core);

  // Whether the card starts with a column or the right-hand side.
  bool StartsWithName() const;
  bool StartsWithColumn() const;
  bool StartsWithColumnAndRow() const;
  // A type, a set's name, a column and a value.
  bool IsBound() const;

  // A bound of the types FX, LI and UI makes two changes.
  absl::StatusOr<std::vector<Change>> ReadBound(Operation operation) const;
  absl::StatusOr<Change> ReadEntry(int row_field, Operation operation) const;

  // "row 'r'", or "the bound of column 'x'".
  std::string Subject(const Change& change) const;

 private:
  const std::vector<std::string>& fields() const {
    return cards_.card().fields;
  }
  bool IsRightHandSide(const std::string& name) const;
  double Operate(Operation operation, const Change& place, double value) const;

  const CardReader& cards_;
  const MpsModel& mps_;
  const CoreModel& core_;
  const NameIndex rows_;
  const NameIndex columns_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_ENTRIES_H_
