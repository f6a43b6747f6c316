#include "client/cli/block_models.h"

#include <malloc.h>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/number_digest.h"
#include "client/cli/output.h"
#include "client/decomposition/formats/model_files.h"
#include "client/decomposition/model_run.h"

namespace proxbundle::cli {
namespace {

Finding NumberOrNull(std::string key, std::optional<double> number) {
  Finding finding{std::move(key)};
  if (number) finding.value = *number;
  return finding;
}

class BlockModel : public Model {
 public:
  BlockModel(ModelOptions options, std::unique_ptr<lagrangian::ModelRun> run)
      : options_(std::move(options)), run_(std::move(run)) {}

  std::string Description() const override { return run_->Description(); }
  uint64_t Fingerprint() const override {
    NumberDigest digest;
    for (const double number : run_->Numbers()) digest.Add(number);
    return digest.value();
  }
  v1::Problem DualProblem() const override { return run_->Problem(); }
  std::vector<double> Start() const override { return run_->Start(); }
  absl::StatusOr<client::Answer> Evaluate(const client::Query& query) override {
    return run_->Evaluate(query);
  }

  void OnRound(const client::Client& client, const std::string& session_id,
               const v1::RoundReport& /*report*/) override {
    if (options_.heuristic_seconds != 0) run_->OnRound(client, session_id);
  }

  absl::StatusOr<std::vector<Finding>> Finish(
      const client::Client& client, const std::string& session_id,
      const v1::Result& /*result*/) override {
    ASSIGN_OR_RETURN(
        const lagrangian::RunReport report,
        run_->Finish(client, session_id,
                     lagrangian::Deadline(LastSearchSeconds(), options_.stop)));
    RETURN_IF_ERROR(WriteFiles(report));
    std::vector<Finding> findings = {
        NumberOrNull("incumbent", report.incumbent),
        NumberOrNull("gap", report.gap),
        NumberOrNull("residual", report.residual)};
    if (report.status == v1::STATUS_INFEASIBLE ||
        report.status == v1::STATUS_UNBOUNDED) {
      findings.insert(findings.end(), {{"status", StatusName(report.status)},
                                       {"message", report.message},
                                       {"bound"}});
    }
    return findings;
  }

 private:
  double LastSearchSeconds() const {
    const double usual = std::max(10.0, clock_.Elapsed() / 10);
    const double limit = options_.time_limit.value_or(lagrangian::kNoBound);
    return options_.heuristic_seconds.value_or(std::min(usual, limit / 10));
  }

  absl::Status WriteFiles(const lagrangian::RunReport& report) const {
    absl::Status status;
    const auto write = [&](const std::string& path, const std::string& title,
                           std::optional<double> value,
                           const lagrangian::NamedValues& values) {
      if (path.empty()) return;
      if (value) {
        status.Update(lagrangian::WriteValues(path, title, *value, values));
      } else {
        std::cerr << path << " is not written: the run found no " << title
                  << '\n';
      }
    };
    write(options_.solution, "incumbent", report.incumbent, report.solution);
    write(options_.multipliers, "bound", report.bound, report.multipliers);
    return status;
  }

  const ModelOptions options_;
  const std::unique_ptr<lagrangian::ModelRun> run_;
  const lagrangian::Deadline clock_;
};

absl::Status CheckOutputFiles(const ModelOptions& options,
                              const std::vector<std::string>& inputs) {
  std::error_code ignored;
  std::vector<std::filesystem::path> taken;
  taken.reserve(inputs.size() + 2);
  for (const std::string& path : inputs) {
    taken.push_back(std::filesystem::weakly_canonical(path, ignored));
  }
  for (const std::string& path : {options.solution, options.multipliers}) {
    if (path.empty()) continue;
    RETURN_IF_ERROR(lagrangian::CheckWritable(path));
    auto resolved = std::filesystem::weakly_canonical(
        std::filesystem::absolute(path, ignored), ignored);
    if (std::count(taken.begin(), taken.end(), resolved) > 0) {
      return absl::InvalidArgumentError(
          absl::StrCat(path, ": the run already uses this file"));
    }
    taken.push_back(std::move(resolved));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Model>> LoadBlockModel(
    const ModelOptions& options) {
  using lagrangian::ModelFormat;
  ModelFormat format = ModelFormat::kSmps;
  if (options.format == "mps") format = ModelFormat::kMps;
  if (options.format == "lp") format = ModelFormat::kLp;
  ASSIGN_OR_RETURN(
      lagrangian::BlockModel source,
      lagrangian::ReadModelFiles(format, options.path, options.blocks));
  source.model.maximize |= options.maximize;
  for (const std::string& note : source.notes)
    std::cerr << Printable(note) << '\n';
  RETURN_IF_ERROR(CheckOutputFiles(options, source.files));
  // Clp allocates and frees its work arrays at every node. Handing them back to
  // the system each time doubles the time of a small block.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 16 << 20);
  lagrangian::RunOptions run_options{
      .block_limits = {options.block_seconds.value_or(lagrangian::kNoBound),
                       options.block_gap.value_or(0)}};
  if (!options.solution.empty()) {
    // A failure shows again, and counts, when the run ends.
    run_options.on_incumbent = [path = options.solution](double value,
                                                         const auto& values) {
      lagrangian::WriteValues(path, "incumbent", value, values).IgnoreError();
    };
  }
  ASSIGN_OR_RETURN(auto run, lagrangian::ModelRun::Create(
                                 std::move(source), std::move(run_options)));
  return std::make_unique<BlockModel>(options, std::move(run));
}

}  // namespace proxbundle::cli
