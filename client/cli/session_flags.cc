#include <map>
#include <string>

#include "client/cli/flags.h"

namespace proxbundle::cli {

void AddDeleteFlags(CLI::App& app, Arguments& arguments) {
  SessionFilter& filter = arguments.filter;
  CLI::Option* id = app.add_option(
      "id,--session", *arguments.create.mutable_session_id(), "The session");
  app.add_option("--status", filter.statuses,
                 "Every session with one of these statuses, such as "
                 "converged,cancelled")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->excludes(id);
  const std::map<std::string, double> units = {
      {"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}};
  app.add_option_function<double>(
         "--older-than",
         [&filter](double seconds) { filter.older_than_seconds = seconds; },
         "Every session whose status is older than this, such as 12h or 30d; a "
         "running one only with --status running")
      ->transform(
          CLI::AsNumberWithUnit(units, CLI::AsNumberWithUnit::UNIT_REQUIRED)
              .description(""))
      ->type_name("TIME")
      ->excludes(id);
  app.add_flag("--dry-run", filter.dry_run,
               "Only list what --status and --older-than choose")
      ->excludes(id);
}

}  // namespace proxbundle::cli
