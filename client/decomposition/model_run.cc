#include "client/decomposition/model_run.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/subsolvers/linear_program.h"

namespace proxbundle::lagrangian {
namespace {

// A model may be decomposed because even its relaxation is too large. The
// limits count work and not time, so that a resumed run has the same start.
constexpr double kMostRelaxationRows = 200'000;
constexpr double kRelaxationWork = 2e9;

constexpr double kLongestSearchInterval = 3600;

std::string Counted(size_t count, const std::string& noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

double ScaledResidual(const Decomposition& decomposition, const Result& dual) {
  std::vector<double> sizes(decomposition.rows.size());
  for (int k = 0; k < decomposition.blocks.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    for (const LinkingEntry& entry : block.entries) {
      sizes[entry.row] +=
          std::abs(block.copies * entry.value * dual.blocks[k][entry.column]);
    }
  }
  double worst = 0;
  for (int i = 0; i < sizes.size(); ++i) {
    const double residual = dual.residuals.at(decomposition.rows[i].name);
    worst = std::max(worst, std::abs(residual) / std::max(1.0, sizes[i]));
  }
  return worst;
}

}  // namespace

ModelRun::ModelRun(BlockModel source, RunOptions options)
    : source_(std::move(source)),
      options_(std::move(options)),
      split_(SplitModel(source_)),
      search_(source_.model, split_) {
  for (int k = 0; k < split_.parts.size(); ++k) {
    split_.decomposition.blocks[k].solve = MakeBlockSolver(
        [this, k] {
          return std::make_unique<MipSolver>(split_.parts[k].model);
        },
        source_.model.maximize, options_.block_limits, search_.pool(), k);
  }
}

absl::StatusOr<std::unique_ptr<ModelRun>> ModelRun::Create(BlockModel source,
                                                           RunOptions options) {
  std::unique_ptr<ModelRun> run(
      new ModelRun(std::move(source), std::move(options)));
  ASSIGN_OR_RETURN(run->dual_, Dual::Create(run->split_.decomposition));
  return run;
}

std::string ModelRun::Description() const {
  const Model& model = source_.model;
  std::string text = absl::StrCat(model.maximize ? "maximise, " : "minimise, ",
                                  Counted(model.rows.size(), "row"), ", ",
                                  Counted(model.columns.size(), "column"), ", ",
                                  Counted(source_.blocks.size(), "block"));
  if (split_.parts.size() < source_.blocks.size()) {
    absl::StrAppend(&text, " (", split_.parts.size(), " distinct)");
  }
  absl::StrAppend(&text, ", ", Counted(split_.model_rows, "linking row"));
  if (const size_t shared =
          std::count(split_.shared.begin(), split_.shared.end(), true)) {
    absl::StrAppend(&text, ", ", Counted(shared, "shared column"));
  }
  return text;
}

std::vector<double> ModelRun::Numbers() const {
  const Model joined = JoinedRelaxation(split_);
  std::vector<double> numbers = Signature(joined);
  numbers.push_back(source_.model.constant);
  for (const Part& part : split_.parts) {
    numbers.push_back(part.model.columns.size());
  }
  return numbers;
}

std::vector<double> ModelRun::Start() const {
  // For scenarios, zero gives the wait-and-see bound, which tends to be better.
  if (split_.model_rows == 0) return {};
  const Model relaxation = JoinedRelaxation(split_);
  const double rows = relaxation.rows.size() + 1;
  if (rows > kMostRelaxationRows) return {};
  const std::optional<std::vector<double>> duals =
      RelaxationDuals(relaxation, std::min(kRelaxationWork / rows, 1e6));
  return duals ? dual_->ToPoint(*duals) : std::vector<double>();
}

void ModelRun::OnRound(const client::Client& client,
                       const std::string& session_id) {
  const double now = clock_.Elapsed();
  if (now < next_search_ || searching_.exchange(true)) return;
  const double interval = std::min(now, kLongestSearchInterval);
  next_search_ = now + interval;
  searcher_ = std::jthread([=, this](const std::stop_token& stop) {
    // A server that is away only postpones the search.
    Search(client, session_id, Deadline(interval / 10, stop)).IgnoreError();
    searching_ = false;
  });
}

absl::StatusOr<Result> ModelRun::Search(const client::Client& client,
                                        const std::string& session_id,
                                        const Deadline& deadline) {
  ASSIGN_OR_RETURN(const v1::Result result,
                   client.GetResult(session_id, /*include_columns=*/true));
  // These bring in what other processes' workers have found.
  for (const v1::PrimalSolution& primal : result.primal_solutions()) {
    const int k = primal.component();
    if (k >= split_.parts.size()) continue;
    for (const v1::Column& column : primal.columns()) {
      if (column.ray() || column.aggregate()) continue;
      search_.pool().Add(
          k, Densify(column.primal(), split_.parts[k].model.columns.size()));
    }
  }
  Result dual = dual_->Interpret(result);
  const std::optional<double> before = search_.incumbent().value();
  search_.Run(dual, deadline);
  const std::optional<double> after = search_.incumbent().value();
  if (after && after != before && options_.on_incumbent) {
    options_.on_incumbent(*after, NamedSolution());
  }
  return dual;
}

NamedValues ModelRun::NamedSolution() const {
  NamedValues named;
  const std::vector<double>& solution = search_.incumbent().solution();
  for (int j = 0; j < solution.size(); ++j) {
    named.emplace_back(source_.model.columns[j].name, solution[j]);
  }
  return named;
}

absl::StatusOr<RunReport> ModelRun::Finish(const client::Client& client,
                                           const std::string& session_id,
                                           const Deadline& deadline) {
  searcher_ = {};
  ASSIGN_OR_RETURN(const Result dual, Search(client, session_id, deadline));
  RunReport report{.status = dual.status,
                   .message = dual.message,
                   .bound = dual.bound,
                   .incumbent = search_.incumbent().value(),
                   .solution = NamedSolution(),
                   .gap = search_.incumbent().Gap(dual.bound)};
  const std::vector<LinkingRow>& rows = split_.decomposition.rows;
  for (int i = 0; i < rows.size() && !dual.multipliers.empty(); ++i) {
    report.multipliers.emplace_back(
        rows[i].name, split_.row_scales[i] * dual.multipliers.at(rows[i].name));
  }
  if (!dual.blocks.empty()) {
    report.residual = ScaledResidual(split_.decomposition, dual);
  }
  return report;
}

}  // namespace proxbundle::lagrangian
