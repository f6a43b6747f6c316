#include "client/decomposition/first_stage/whole_solution.h"

#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/escape.h"
#include "client/decomposition/formats/result_files.h"

namespace proxbundle::lagrangian {
namespace {

std::string SuffixOf(const TwoStageProgram& program, int scenario) {
  return program.names_have_suffix ? "@" + program.scenarios[scenario].name
                                   : "";
}

// Offers the values, if they name every column and meet every row and bound.
// Returns their cost.
double OfferNamed(const TwoStageProgram& program, NamedValues named,
                  Bracket& bracket) {
  absl::flat_hash_map<std::string, double> values;
  for (auto& [name, value] : std::exchange(named, {})) {
    values.emplace(text::EscapeControls(name), value);
  }
  const auto complete = [&](const Model& model, const std::string& suffix,
                            std::vector<double>& point) {
    while (point.size() < model.columns.size()) {
      const auto found = values.find(
          text::EscapeControls(model.columns[point.size()].name + suffix));
      if (found == values.end()) return false;
      point.push_back(found->second);
    }
    return true;
  };
  std::vector<double> first_stage;
  if (values.empty() || !complete(program.first, "", first_stage) ||
      Violation(program.first, first_stage) > kFeasibilityTolerance) {
    return kNoBound;
  }
  double value = Objective(program.first, first_stage);
  for (int s = 0; s < program.scenarios.size(); ++s) {
    Model model = program.Realize(s);
    std::vector<double> point =
        Gather(first_stage, program.RecourseOf(s).linked);
    for (int j = 0; j < point.size(); ++j) {
      model.columns[j].lower = model.columns[j].upper = point[j];
    }
    if (!complete(model, SuffixOf(program, s), point) ||
        Violation(model, point) > kFeasibilityTolerance) {
      return kNoBound;
    }
    value += program.scenarios[s].weight * Objective(model, point);
  }
  bracket.OfferSolution(program.sign() * value, first_stage);
  return program.sign() * value;
}

}  // namespace

WholeSolutionFile::WholeSolutionFile(std::string path,
                                     const ScenarioGroups& groups)
    : path_(std::move(path)), groups_(groups) {}

void WholeSolutionFile::OfferTo(Bracket& bracket) {
  std::error_code ignored;
  const auto changed = std::filesystem::last_write_time(path_, ignored);
  if (std::exchange(changed_, changed) == changed) return;
  cost_ = OfferNamed(groups_.program(), ReadValues(path_), bracket);
}

absl::Status WholeSolutionFile::Update(int threads, const Deadline& deadline,
                                       Bracket& bracket) {
  const FolderLock lock(path_);
  OfferTo(bracket);
  if (bracket.value >= cost_) return absl::OkStatus();
  const TwoStageProgram& program = groups_.program();
  std::vector<std::vector<double>> points(program.scenarios.size());
  const double cost = TotalCost(
      program, bracket.point,
      groups_.EvaluateAll(Question::kCost, bracket.point, threads, deadline,
                          [&](int scenario, const RecourseResult& solved) {
                            points[scenario] = solved.point;
                          }));
  if (cost == kNoBound) {
    return deadline.Passed()
               ? absl::DeadlineExceededError("the time is up")
               : absl::InternalError(absl::StrCat(
                     path_,
                     ": the incumbent's second stages could not be "
                     "solved again"));
  }
  // The file's own solution may be as good, but for rounding.
  if (cost >= cost_) return absl::OkStatus();
  NamedValues named;
  for (const Column& column : program.first.columns) {
    named.emplace_back(column.name, bracket.point[named.size()]);
  }
  for (int s = 0; s < points.size(); ++s) {
    const auto& [linked, core] = program.RecourseOf(s);
    const std::string suffix = SuffixOf(program, s);
    const std::vector<double> point = std::move(points[s]);
    for (int j = linked.size(); j < point.size(); ++j) {
      named.emplace_back(core.model.columns[j].name + suffix, point[j]);
    }
  }
  RETURN_IF_ERROR(
      WriteValues(path_, "incumbent", program.sign() * cost, named));
  std::error_code ignored;
  changed_ = std::filesystem::last_write_time(path_, ignored);
  bracket.value = cost_ = cost;
  return absl::OkStatus();
}

}  // namespace proxbundle::lagrangian
