#include <cstdint>
#include <cstdlib>
#include <string>

#include "absl/strings/numbers.h"
#include "client/cli/flags.h"

namespace proxbundle::cli {

void AddModelFlags(CLI::App& app, ModelOptions& model) {
  app.add_option("file", model.path, "The model file")->required();
  app.option_defaults()->group("Model");
  app.add_option("--format", model.format,
                 "The file's format (default: from its name or contents)")
      ->transform(CLI::IsMember({"gap", "setcover", "mps", "lp", "smps"},
                                CLI::ignore_case));
  app.add_option("--blocks", model.blocks,
                 "mps, lp: the .dec, .blk or .block file (default: the one "
                 "beside the model, or else blocks are found)")
      ->type_name("FILE");
  // CLI11's own range check lets NaN through.
  const CLI::Validator at_least_zero(
      [](const std::string& text) {
        return std::strtod(text.c_str(), nullptr) >= 0
                   ? ""
                   : text + " is not a number from 0 up";
      },
      "");
  app.add_option("--block-time-limit", model.block_seconds,
                 "mps, lp, smps: the most seconds for one solve of a block")
      ->check(at_least_zero);
  app.add_option("--block-gap", model.block_gap,
                 "mps, lp, smps: stop a block at this relative gap")
      ->check(at_least_zero);
  app.add_option("--decompose", model.decompose,
                 "mps, lp, smps: price the scenarios' copies of the first "
                 "stage, or fix it (default: fix it if there are no integers)")
      ->transform(
          CLI::IsMember({"scenarios", "first-stage"}, CLI::ignore_case));
  // CLI11 would read 010 as 8, and wrap a negative seed around.
  const auto whole_from = [](uint64_t least) {
    return CLI::Validator(
        [least](std::string& text) -> std::string {
          uint64_t number = 0;
          if (!absl::SimpleAtoi(text, &number) || number < least ||
              number > INT64_MAX) {
            return text + " is not a whole number from " +
                   std::to_string(least) + " up to 2^63 - 1";
          }
          text = std::to_string(number);
          return "";
        },
        "");
  };
  CLI::Option* sample =
      app.add_option("--sample", model.sample,
                     "smps: solve a sample of this many scenarios")
          ->transform(whole_from(1))
          ->type_name("N");
  app.add_option("--seed", model.seed, "smps: which sample (default: 0)")
      ->transform(whole_from(0))
      ->type_name("S")
      ->needs(sample);
  const bool solves = app.get_name() == "solve";
  CLI::Option* branch = app.add_flag(
      "--branch", model.branch,
      solves ? "Go on from the bound to a proven optimum"
             : "Stay for the nodes of a `solve --branch` that may start later");
  if (solves) {
    app.add_option("--gap", model.gap,
                   "With --branch: stop at this relative gap (default: 1e-4)")
        ->check(at_least_zero)
        ->needs(branch);
    app.add_option("--heuristic-time", model.heuristic_seconds,
                   "The most seconds for the last search for a "
                   "solution; 0 turns all searches off")
        ->check(at_least_zero);
    app.add_option("--solution", model.solution, "Write the best solution here")
        ->type_name("FILE");
    app.add_option("--write-blocks", model.write_blocks,
                   "mps, lp: write the blocks here, as a .dec file")
        ->type_name("FILE");
    app.add_option("--multipliers", model.multipliers,
                   "Write the best multipliers here")
        ->type_name("FILE");
  }
  app.add_flag("--maximize,--maximise", model.maximize,
               "gap, mps, smps: the costs are profits");
  app.add_option("--instance", model.instance,
                 "gap: which instance of the file, from 1")
      ->type_name("N");
  app.add_option("--layout", model.layout,
                 "setcover: rows (scp files) or columns (rail files)")
      ->check(CLI::IsMember({"rows", "columns"}));
}

}  // namespace proxbundle::cli
