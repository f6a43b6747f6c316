#include <iostream>

#include "base/status_macros.h"
#include "client/cli/commands.h"
#include "client/cli/first_stage.h"
#include "client/cli/formats.h"
#include "client/cli/model_session.h"
#include "client/cli/output.h"
#include "client/cli/signals.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/run.h"
#include "proxbundle/client/rank.h"

namespace proxbundle::cli {

Outcome RunWorker(const Arguments& arguments) {
  const auto rank = client::RankFromEnvironment();
  if (!rank.ok()) return rank.status();
  const std::string& id = arguments.create.session_id();
  if (id.empty()) return absl::InvalidArgumentError("--session is empty");
  std::stop_source stop;
  ASSIGN_OR_RETURN(LoadedModel loaded, LoadModel(arguments.model));
  ASSIGN_OR_RETURN(const client::Client client, ConnectToServer(arguments));
  RETURN_IF_ERROR(
      AdoptFormOfSession(client, arguments, /*owns_store=*/false, loaded));
  const lagrangian::DualModel& model = *loaded.dual;
  ASSIGN_OR_RETURN(
      const lagrangian::OpenedSession opened,
      lagrangian::OpenSession(client, RequestFor(id, model, arguments), model));

  if (arguments.model.branch && loaded.with_blocks != nullptr) {
    RETURN_IF_ERROR(lagrangian::AnnounceTasks(client, id, /*again=*/false));
  }
  const int count = opened.session.component_count();
  client::WorkerOptions options = arguments.worker;
  options.threads = arguments.model.workers;
  options.stop = stop.get_token();
  if (options.components.empty() && rank->has_value()) {
    options.components = client::ShareOfComponents(**rank, count);
  }
  const StopOnSignal signals(stop);
  if (!arguments.quiet) {
    std::cerr << (opened.created ? "started" : "joined") << " session " << id
              << ", serving "
              << (options.components.empty() ? count
                                             : options.components.size())
              << " of " << count << " components\n";
  }
  ASSIGN_OR_RETURN(
      const lagrangian::Verdict verdict,
      loaded.first_stage != nullptr
          ? lagrangian::WorkOnFirstStage(client, opened.session,
                                         *loaded.first_stage, options)
          : lagrangian::Work(client, opened.session, model, options));
  if (!arguments.quiet) {
    std::cerr << StatusName(verdict) << ": " << Printable(verdict.message)
              << '\n';
    if (verdict.incumbent)
      std::cerr << FindingsAsText({{"incumbent", *verdict.incumbent}});
  }
  return verdict.status == v1::STATUS_CONVERGED ? Exit::kSuccess
                                                : Exit::kStopped;
}

}  // namespace proxbundle::cli
