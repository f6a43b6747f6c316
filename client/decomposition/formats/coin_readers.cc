#include "client/decomposition/formats/coin_readers.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <vector>

#include "CoinError.hpp"
#include "CoinFileIO.hpp"
#include "CoinLpIO.hpp"
#include "CoinMpsIO.hpp"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace proxbundle::lagrangian {
namespace {

constexpr int kConstantColumn = -1;

// Whoever is given the stream closes it.
std::FILE* OpenText(const std::string& text) {
  return fmemopen(const_cast<char*>(text.data()), text.size(), "r");
}

// CoinMpsIO reads from memory only through its protected card reader.
class MpsTextReader : public CoinMpsIO {
 public:
  int Read(std::FILE* stream) {
    cardReader_ = new CoinMpsCardReader(new CoinPlainFileInput(stream), this);
    return readMps();
  }
};

double FromCoinBound(double bound) {
  return std::abs(bound) >= 1e20 ? std::copysign(kNoBound, bound) : bound;
}

template <typename Reader>
absl::Status CopyCoefficients(const Reader& reader, Model& model) {
  if (reader.getNumRows() < model.rows.size()) {
    return absl::InternalError("CoinUtils lost a row");
  }
  std::vector<int> columns(reader.getNumCols());
  for (int j = 0; j < columns.size(); ++j) {
    const double cost = reader.getObjCoefficients()[j];
    if (absl::SimpleAtoi(reader.columnName(j) + 1, &columns[j])) {
      model.columns[columns[j]].cost = cost;
    } else {
      columns[j] = kConstantColumn;
      model.constant += cost;
    }
  }
  for (int i = 0; i < model.rows.size(); ++i) {
    Row& row = model.rows[i];
    const CoinShallowPackedVector terms = reader.getMatrixByRow()->getVector(i);
    double constant = 0;
    for (int k = 0; k < terms.getNumElements(); ++k) {
      const Term term{columns[terms.getIndices()[k]], terms.getElements()[k]};
      if (term.column == kConstantColumn) {
        constant = term.value;
      } else if (term.value != 0) {
        row.terms.push_back(term);
      }
    }
    std::sort(row.terms.begin(), row.terms.end());
    row.lower =
        std::max(row.lower, FromCoinBound(reader.getRowLower()[i])) - constant;
    row.upper =
        std::min(row.upper, FromCoinBound(reader.getRowUpper()[i])) - constant;
  }
  return absl::OkStatus();
}

}  // namespace

std::string CoinMpsNumber(double value) {
  constexpr int kIeeeFormat = 2;
  char digits[24];
  CoinConvertDouble(0, kIeeeFormat, std::clamp(value, -1e30, 1e30), digits);
  return digits;
}

absl::Status FillFromMps(const std::string& text, Model& model) {
  std::FILE* stream = OpenText(text);
  if (stream == nullptr) return absl::ResourceExhaustedError("out of memory");
  MpsTextReader reader;
  reader.messageHandler()->setLogLevel(-1);
  reader.setSmallElementValue(0);
  if (reader.Read(stream) != 0) {
    return absl::InternalError("CoinUtils refused the checked MPS text");
  }
  // The objective row's right-hand side is minus the constant.
  model.constant -= reader.objectiveOffset();
  return CopyCoefficients(reader, model);
}

absl::Status FillFromLp(const std::string& text, Model& model) {
  std::FILE* stream = OpenText(text);
  if (stream == nullptr) return absl::ResourceExhaustedError("out of memory");
  CoinLpIO reader;
  reader.messageHandler()->setLogLevel(-1);
  try {
    reader.readLp(stream);
  } catch (const CoinError& error) {
    return absl::InternalError(absl::StrCat(
        "CoinUtils refused the checked LP text: ", error.message()));
  }
  return CopyCoefficients(reader, model);
}

}  // namespace proxbundle::lagrangian
