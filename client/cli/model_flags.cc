#include "client/cli/flags.h"

namespace proxbundle::cli {

void AddModelFlags(CLI::App& app, ModelOptions& model) {
  app.add_option("file", model.path, "The model file")->required();
  app.option_defaults()->group("Model");
  app.add_option("--format", model.format,
                 "The file's format (default: from its name or contents)")
      ->transform(CLI::IsMember({"gap", "setcover", "mps", "lp", "smps"},
                                CLI::ignore_case));
  app.add_option("--blocks", model.blocks, "mps, lp: the .dec or .block file")
      ->type_name("FILE");
  app.add_flag("--maximize,--maximise", model.maximize,
               "gap: the costs are profits");
  app.add_option("--instance", model.instance,
                 "gap: which instance of the file, from 1")
      ->type_name("N");
  app.add_option("--layout", model.layout,
                 "setcover: rows (scp files) or columns (rail files)")
      ->check(CLI::IsMember({"rows", "columns"}));
}

}  // namespace proxbundle::cli
