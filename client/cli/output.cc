#include "client/cli/output.h"

#include <algorithm>
#include <type_traits>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/decomposition/formats/escape.h"
#include "nlohmann/json.hpp"

namespace proxbundle::cli {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kLinesPerHeader = 40;

// File names need not be UTF-8.
std::string Dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string EnumWord(absl::string_view name, absl::string_view prefix) {
  return absl::AsciiStrToLower(absl::StripPrefix(name, prefix));
}

std::string ValueOrDash(bool present, double value) {
  return present ? absl::StrFormat("%.10g", value) : "-";
}

}  // namespace

std::string Printable(absl::string_view words, absl::string_view kept) {
  const std::string raw(words);
  const auto valid = Json::parse(Dump(raw)).get<std::string>();
  return text::EscapeControls(valid, {kept.data(), kept.size()});
}

std::string FindingsAsText(const std::vector<Finding>& findings) {
  size_t width = 0;
  for (const Finding& finding : findings) {
    width = std::max(width, finding.key.size());
  }
  std::string text;
  for (const auto& [key, value] : findings) {
    std::string shown;
    if (const auto* real = std::get_if<double>(&value)) {
      shown = absl::StrFormat("%.11g", *real);
    } else if (const auto* whole = std::get_if<int64_t>(&value)) {
      shown = std::to_string(*whole);
    } else if (const auto* words = std::get_if<std::string>(&value)) {
      shown = Printable(*words);
    }
    if (shown.empty()) continue;
    absl::StrAppendFormat(&text, "%-*s  %s\n", width,
                          absl::StrReplaceAll(key, {{"_", " "}}), shown);
  }
  return text;
}

std::string FindingsAsJson(const std::vector<Finding>& findings) {
  Json object = Json::object();
  for (const Finding& finding : findings) {
    object[finding.key] = std::visit(
        []<typename Value>(const Value& value) -> Json {
          if constexpr (std::is_same_v<Value, std::monostate>) {
            return nullptr;
          } else {
            return value;
          }
        },
        finding.value);
  }
  return Dump(object) + "\n";
}

void IterationLog::Add(const v1::RoundReport& report) {
  if (lines_++ % kLinesPerHeader == 0) {
    out_ << absl::StrFormat("%6s %-7s %16s %16s %8s %8s %8s %6s %8s\n", "round",
                            "step", "value", "best", "error", "slope", "rho",
                            "cuts", "seconds");
  }
  out_ << absl::StrFormat(
              "%6d %-7s %16s %16s %8.1e %8.1e %8.1e %6d %8.2f\n",
              report.round(), EnumWord(v1::Step_Name(report.step()), "STEP_"),
              ValueOrDash(report.has_value(), report.value()),
              ValueOrDash(report.has_best_value(), report.best_value()),
              report.certificate().error(),
              report.certificate().subgradient_norm(), report.rho(),
              report.bundle_size(), report.elapsed_seconds())
       << std::flush;
}

void TreeLog::Add(const v1::SearchProgress& moment) {
  const double rest = std::clamp(moment.seconds() / 20, 1.0, 60.0);
  if (lines_ > 0 && moment.open_nodes() > 0 &&
      moment.incumbent_value() == last_.incumbent_value() &&
      moment.seconds() < last_.seconds() + rest) {
    return;
  }
  last_ = moment;
  if (lines_++ % kLinesPerHeader == 0) {
    out_ << absl::StrFormat("%9s %8s %16s %16s %9s %8s\n", "nodes", "open",
                            "bound", "incumbent", "gap", "seconds");
  }
  std::string gap = "-";
  if (moment.has_bound() && moment.has_incumbent_value()) {
    gap = absl::StrFormat(
        "%.3g%%",
        100 * std::max(0.0, lagrangian::SignedGap(
                                {.bound = moment.bound(),
                                 .incumbent = moment.incumbent_value()},
                                maximize_)
                                .value_or(0)));
  }
  out_ << absl::StrFormat("%9d %8d %16s %16s %9s %8.2f\n", moment.nodes(),
                          moment.open_nodes(),
                          ValueOrDash(moment.has_bound(), moment.bound()),
                          ValueOrDash(moment.has_incumbent_value(),
                                      moment.incumbent_value()),
                          gap, moment.seconds())
       << std::flush;
}

}  // namespace proxbundle::cli
