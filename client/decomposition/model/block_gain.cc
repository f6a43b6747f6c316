#include "client/decomposition/model/block_gain.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "client/decomposition/subsolvers/block_solver.h"
#include "client/decomposition/subsolvers/linear_program.h"

namespace proxbundle::lagrangian {
namespace {

// These keep a model's choices within about a second.
constexpr size_t kMostGaugedTerms = 100'000;
constexpr int kGaugeIterations = 20'000;
constexpr size_t kSampledTerms = 1000;
constexpr int kGaugeNodes = 100;

size_t TermsOf(const Model& model, const std::vector<int>& rows) {
  size_t terms = 0;
  for (const int i : rows) terms += model.rows[i].terms.size();
  return terms;
}

}  // namespace

std::optional<BlockGauge> BlockGauge::Create(const Model& model) {
  size_t terms = 0;
  for (const Row& row : model.rows) terms += row.terms.size();
  if (terms > kMostGaugedTerms) return std::nullopt;
  std::optional<Relaxation> relaxed = SolveRelaxation(model, kGaugeIterations);
  if (!relaxed) return std::nullopt;
  BlockGauge gauge(model);
  gauge.costs_ = CostsToMinimize(model);
  gauge.point_ = std::move(relaxed->point);
  gauge.duals_ = std::move(relaxed->duals);
  for (double& dual : gauge.duals_) dual *= model.maximize ? -1 : 1;
  return gauge;
}

std::optional<double> BlockGauge::GainOf(const std::vector<int>& blocks) const {
  std::vector<double> priced = costs_;
  std::map<int, std::vector<int>> rows;
  for (int i = 0; i < blocks.size(); ++i) {
    if (blocks[i] >= 0) {
      rows[blocks[i]].push_back(i);
      continue;
    }
    for (const auto& [j, value] : model_->rows[i].terms)
      priced[j] -= duals_[i] * value;
  }
  size_t terms = 0;
  for (const auto& [block, own] : rows) {
    if (TermsOf(*model_, own) > kSampledTerms) return std::nullopt;
    terms += TermsOf(*model_, own);
  }
  const size_t stride = 1 + terms / kSampledTerms;
  double gain = 0;
  size_t position = 0;
  for (const auto& [block, own] : rows) {
    if (position++ % stride == 0) gain += stride * GainOfBlock(own, priced);
  }
  return gain / (1 + std::abs(Dot(costs_, point_)));
}

// At these prices, the relaxation's point is optimal for each block's own.
double BlockGauge::GainOfBlock(const std::vector<int>& rows,
                               const std::vector<double>& priced) const {
  Model block;
  std::vector<double> costs;
  std::map<int, int> positions;
  double relaxed = 0;
  for (const int i : rows) {
    for (Term& term : block.rows.emplace_back(model_->rows[i]).terms) {
      const int j = term.column;
      const auto [place, is_new] = positions.try_emplace(j, positions.size());
      term.column = place->second;
      if (!is_new) continue;
      block.columns.push_back(model_->columns[j]);
      costs.push_back(priced[j]);
      relaxed += priced[j] * point_[j];
    }
  }
  const double bound =
      MakeSubsolver(block)->Minimize(costs, {.nodes = kGaugeNodes}).bound;
  return std::isfinite(bound) ? std::max(0.0, bound - relaxed) : 0;
}

}  // namespace proxbundle::lagrangian
