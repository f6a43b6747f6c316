#include "client/decomposition/search/completion.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "client/decomposition/model/disjoint_sets.h"

namespace proxbundle::lagrangian {
namespace {

struct Piece {
  Model model;
  std::vector<int> sources;
};

// The rows that still have a free column, or nothing if another is violated.
std::optional<std::vector<Row>> OpenRows(const Model& model,
                                         const PartialSolution& partial) {
  std::vector<Row> open;
  for (const Row& row : model.rows) {
    Row rest;
    double activity = 0;
    for (const Term& term : row.terms) {
      if (const std::optional<double>& value = partial[term.column]) {
        activity += term.value * *value;
      } else {
        rest.terms.push_back(term);
      }
    }
    rest.lower = row.lower - activity;
    rest.upper = row.upper - activity;
    const double slack = 1e-6 * std::max(1.0, std::abs(activity));
    if (!rest.terms.empty()) {
      open.push_back(std::move(rest));
    } else if (rest.lower > slack || rest.upper < -slack) {
      return std::nullopt;
    }
  }
  return open;
}

std::map<int, Piece> IndependentPieces(const Model& model,
                                       const PartialSolution& partial,
                                       std::vector<Row> rows) {
  const int count = model.columns.size();
  DisjointSets sets(count);
  for (const Row& row : rows) {
    for (const Term& term : row.terms) {
      sets.Join(term.column, row.terms[0].column);
    }
  }
  std::vector<bool> has_integer(count);
  std::vector<int> sizes(count);
  for (int j = 0; j < count; ++j) {
    if (model.columns[j].integer) has_integer[sets.Find(j)] = true;
    sizes[sets.Find(j)] += !partial[j];
  }
  // Pieces without integers need no search, so small ones are solved together.
  // One LP of them all would take quadratic time.
  constexpr int kColumnsPerLp = 500;
  std::vector<int> keys(count);
  for (int j = 0, continuous = 0; j < count; ++j) {
    keys[j] = has_integer[j] ? j : -1 - continuous / kColumnsPerLp;
    if (!has_integer[j]) continuous += sizes[j];
  }
  const auto key = [&](int j) { return keys[sets.Find(j)]; };
  std::map<int, Piece> pieces;
  std::vector<int> positions(count);
  for (int j = 0; j < count; ++j) {
    if (partial[j]) continue;
    Piece& piece = pieces[key(j)];
    positions[j] = piece.sources.size();
    piece.sources.push_back(j);
    piece.model.maximize = model.maximize;
    piece.model.columns.push_back(model.columns[j]);
  }
  for (Row& row : rows) {
    Piece& piece = pieces[key(row.terms[0].column)];
    for (Term& term : row.terms) term.column = positions[term.column];
    piece.model.rows.push_back(std::move(row));
  }
  return pieces;
}

}  // namespace

std::optional<std::vector<double>> Complete(const Model& model,
                                            const PartialSolution& partial,
                                            const MipLimits& limits) {
  std::optional<std::vector<Row>> rows = OpenRows(model, partial);
  if (!rows) return std::nullopt;
  std::vector<double> solution;
  for (const std::optional<double>& value : partial) {
    solution.push_back(value.value_or(0));
  }
  for (const auto& [key, piece] :
       IndependentPieces(model, partial, *std::move(rows))) {
    if (limits.deadline.Passed()) return std::nullopt;
    const MipResult solved =
        MipSolver(piece.model).Minimize(CostsToMinimize(piece.model), limits);
    if (solved.solutions.empty()) return std::nullopt;
    for (int j = 0; j < piece.sources.size(); ++j) {
      solution[piece.sources[j]] = solved.solutions[0][j];
    }
  }
  return solution;
}

}  // namespace proxbundle::lagrangian
