#include "client/decomposition/model/row_classes.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <string>
#include <tuple>

#include "absl/strings/ascii.h"

namespace proxbundle::lagrangian {
namespace {

template <typename KeyOf>
RowClasses ClassesBy(const Model& model, const KeyOf& key_of) {
  std::map<decltype(key_of(0)), int> numbers;
  RowClasses classes;
  classes.reserve(model.rows.size());
  for (int i = 0; i < model.rows.size(); ++i) {
    classes.push_back(
        numbers.try_emplace(key_of(i), numbers.size()).first->second);
  }
  return classes;
}

// A row and its negation have the same.
int TypeOf(const Model& model, const Row& row) {
  bool continuous = false;
  bool general = false;
  int negative = 0;
  for (const Term& term : row.terms) {
    const Column& column = model.columns[term.column];
    continuous |= !column.integer;
    general |= column.integer && column.upper - column.lower > 1;
    negative += term.value < 0;
  }
  const bool mixed = negative > 0 && negative < row.terms.size();
  const bool at_most =
      std::isinf(row.lower) == (2 * negative <= row.terms.size());
  const bool two_sided = std::isfinite(row.lower) && std::isfinite(row.upper);
  const double side =
      std::abs(std::isfinite(row.upper) ? row.upper : row.lower);
  int type = 0;
  for (const bool trait :
       {continuous, general, mixed, two_sided, !two_sided && at_most,
        IsUnitRow(row), side == 0, row.terms.size() <= 2}) {
    type = 2 * type + (trait ? 1 : 0);
  }
  return type;
}

}  // namespace

bool IsUnitRow(const Row& row) {
  return std::ranges::all_of(row.terms, [&](const Term& term) {
    return std::abs(term.value) == std::abs(row.terms[0].value);
  });
}

RowClasses ClassesByName(const Model& model) {
  return ClassesBy(model, [&](int i) {
    std::string stem;
    for (const char c : model.rows[i].name) {
      if (!absl::ascii_isdigit(c)) {
        stem += c;
      } else if (!stem.ends_with('#')) {
        stem += '#';
      }
    }
    // An index in brackets may be a word.
    return stem.substr(0, stem.find_first_of("[("));
  });
}

RowClasses ClassesByType(const Model& model) {
  return ClassesBy(model, [&](int i) { return TypeOf(model, model.rows[i]); });
}

RowClasses ClassesByNeighbours(const Model& model) {
  const RowClasses types = ClassesByType(model);
  std::vector<uint64_t> met(model.columns.size());
  for (int i = 0; i < types.size(); ++i) {
    for (const Term& term : model.rows[i].terms)
      met[term.column] |= uint64_t{1} << (types[i] % 64);
  }
  return ClassesBy(model, [&](int i) {
    uint64_t neighbours = 0;
    for (const Term& term : model.rows[i].terms) neighbours |= met[term.column];
    return std::tuple(types[i], model.rows[i].terms.size(), neighbours);
  });
}

}  // namespace proxbundle::lagrangian
