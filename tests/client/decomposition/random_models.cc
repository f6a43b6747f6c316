#include "tests/client/decomposition/random_models.h"

#include <algorithm>
#include <cstdlib>
#include <random>
#include <string>
#include <vector>

namespace proxbundle::lagrangian {
namespace {

// Builds the model around a point that is to be feasible.
class RandomBuilder {
 public:
  explicit RandomBuilder(int seed) : random_(seed) {
    model().maximize = seed % 2 == 1;
    model().constant = Between(-20, 20);
  }

  BlockModel Build() && {
    std::vector<int> shared;
    if (Between(0, 2) == 0) shared.push_back(AddColumn());
    for (int blocks = Between(2, 4); blocks > 0; --blocks) AddBlock(shared);
    const int first_of_last = first_of_block_;
    const int size = point_.size() - first_of_last;
    const bool twin = shared.empty() && Between(0, 2) == 0;
    if (twin) RepeatLastBlock(size);
    for (int loose = Between(0, 3); loose > 0; --loose) AddColumn();
    for (int rows = Between(1, 4); rows > 0; --rows) {
      std::vector<double> values(point_.size());
      for (double& value : values) value = Between(0, 1) * Between(-4, 6);
      for (int j = first_of_last; twin && j < first_of_last + size; ++j) {
        values[j + size] = values[j];
      }
      AddRow(values, Between(0, 3));
    }
    return std::move(source_);
  }

 private:
  Model& model() { return source_.model; }
  // The standard distributions differ between libraries.
  int Between(int least, int most) {
    return least + static_cast<int>(random_() % (most - least + 1));
  }

  int AddColumn() {
    Column column{.name = "x" + std::to_string(point_.size()),
                  .cost = Between(-90, 90) / 10.0,
                  .lower = 1.0 * Between(-1, 0),
                  .upper = 1.0 * Between(1, 2),
                  .integer = Between(0, 2) > 0};
    point_.push_back(Between(column.lower, column.upper));
    if (!column.integer && Between(0, 1) == 0) {
      // Mostly on the side that its cost does not favour.
      const bool up = (column.cost > 0) != model().maximize;
      if (up || Between(0, 4) == 0) column.upper = kNoBound;
      if (!up || Between(0, 4) == 0) column.lower = -kNoBound;
    }
    model().columns.push_back(column);
    return point_.size() - 1;
  }

  // The types are <=, >=, a range and =.
  int AddRow(const std::vector<double>& values, int type) {
    Row row{.name = "r" + std::to_string(model().rows.size())};
    for (int j = 0; j < values.size(); ++j) {
      if (values[j] != 0) row.terms.push_back({j, values[j]});
    }
    const double activity = Dot(values, point_);
    if (type != 0) row.lower = activity - (type == 3 ? 0 : Between(0, 6) / 2.0);
    if (type != 1) row.upper = activity + (type == 3 ? 0 : Between(1, 6) / 2.0);
    model().rows.push_back(row);
    return model().rows.size() - 1;
  }

  void AddBlock(std::vector<int> columns) {
    first_of_block_ = point_.size();
    for (int count = Between(2, 4); count > 0; --count) {
      columns.push_back(AddColumn());
    }
    RowBlock block{.name = std::to_string(source_.blocks.size()),
                   .weight = 1.0 * Between(1, 5)};
    for (int rows = Between(1, 2); rows > 0; --rows) {
      std::vector<double> values(point_.size());
      for (const int j : columns) {
        values[j] = Between(1, 7) * (Between(0, 3) == 0 ? -1 : 1);
      }
      block.rows.push_back(AddRow(values, Between(0, 3)));
    }
    source_.blocks.push_back(block);
  }

  void RepeatLastBlock(int size) {
    for (int j = first_of_block_; j < first_of_block_ + size; ++j) {
      model().columns.push_back(model().columns[j]);
      point_.push_back(point_[j]);
    }
    RowBlock block = source_.blocks.back();
    for (int& i : block.rows) {
      Row row = model().rows[i];
      for (Term& term : row.terms) term.column += size;
      i = model().rows.size();
      model().rows.push_back(row);
    }
    source_.blocks.push_back(block);
  }

  std::mt19937 random_;
  BlockModel source_;
  std::vector<double> point_;
  int first_of_block_ = 0;
};

}  // namespace

std::pair<int, int> Seeds(int usual_count) {
  const char* text = std::getenv("PROXBUNDLE_SEEDS");
  if (text == nullptr) return {0, usual_count};
  char* comma = nullptr;
  const int first = std::strtol(text, &comma, 10);
  return {first,
          *comma == ',' ? std::strtol(comma + 1, nullptr, 10) : first + 1};
}

BlockModel RandomPacking(int seed) {
  std::mt19937 random(seed);
  const auto between = [&](int least, int most) {
    return 1.0 * (least + random() % (most - least + 1));
  };
  BlockModel source;
  Model& model = source.model;
  const int items = between(3, 6);
  const int most = between(1, 3);
  const bool exact = seed % 2 == 0;
  std::vector<double> weights;
  for (int i = 0; i < items; ++i) {
    const double demand = between(1, most);
    model.rows.push_back(
        {"d" + std::to_string(i), demand, exact ? demand : kNoBound});
    weights.push_back(between(3, 12));
  }
  for (int kinds = between(1, 3); kinds > 0; --kinds) {
    const double capacity = between(10, 25);
    const double charge = between(5, 20);
    std::vector<double> costs(items);
    for (double& cost : costs)
      cost = between(0, 9) * (seed % 3 == 0 ? 0.37 : 1);
    for (int copies = between(1, 3); copies > 0; --copies) {
      const std::string name = std::to_string(source.blocks.size());
      Row load{"c" + name, -kNoBound, 0};
      for (int i = 0; i <= items; ++i) {
        const int j = model.columns.size();
        const bool opens = i == items;
        model.columns.push_back({"x" + std::to_string(j),
                                 opens ? charge : costs[i], 0,
                                 opens ? 1.0 : most, true});
        load.terms.push_back({j, opens ? -capacity : weights[i]});
        if (!opens) model.rows[i].terms.push_back({j, 1});
      }
      source.blocks.push_back({name, {static_cast<int>(model.rows.size())}});
      model.rows.push_back(load);
    }
  }
  return source;
}

double OptimumByTrial(const Model& model) {
  const std::vector<double> costs = CostsToMinimize(model);
  std::vector<double> point;
  for (const Column& column : model.columns) point.push_back(column.lower);
  double best = kNoBound;
  for (int j = 0; j < point.size();) {
    if (Violation(model, point) <= kFeasibilityTolerance)
      best = std::min(best, Dot(costs, point));
    for (j = 0; j < point.size() && ++point[j] > model.columns[j].upper; ++j) {
      point[j] = model.columns[j].lower;
    }
  }
  return best;
}

BlockModel RandomModel(int seed) { return RandomBuilder(seed).Build(); }

}  // namespace proxbundle::lagrangian
