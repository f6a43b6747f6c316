// What a line of an MPS file is, before it is read.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_CARDS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_CARDS_H_

#include <optional>
#include <string>
#include <vector>

#include "client/decomposition/formats/cards.h"

namespace proxbundle::lagrangian {

// The fields of fixed MPS that are not blank, or nothing if text lies outside
// them.
std::optional<std::vector<std::string>> FixedMpsFields(const std::string& line);

bool IsMpsMarker(const std::vector<std::string>& fields, const NameIndex& rows);

// Whether the fields are a name, which may be optional, and one or two pairs of
// a known row and a number.
bool EndsInRowValues(const std::vector<std::string>& fields,
                     const NameIndex& rows, bool name_is_optional);

// In the RHS or RANGES section that `cards` stands at. A marked set beside it
// is taken to be commented out.
std::optional<std::string> FirstUnmarkedSet(CardReader cards, bool fixed);

// Of PuLP's "*SENSE:Maximize" among the first comments, or 0.
int LineOfMaximizeComment(const text::TextFile& file);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_CARDS_H_
