#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/model_session.h"
#include "client/cli/output.h"
#include "client/cli/signals.h"
#include "proxbundle/client/rank.h"

namespace proxbundle::cli {

Outcome RunWorker(const Arguments& arguments) {
  const auto rank = client::RankFromEnvironment();
  if (!rank.ok()) return rank.status();
  const std::string& id = arguments.create.session_id();
  if (id.empty()) return absl::InvalidArgumentError("--session is empty");
  std::stop_source stop;
  const auto model = LoadModelOf(arguments, stop.get_token());
  if (!model.ok()) return model.status();
  const auto client = ConnectToServer(arguments);
  if (!client.ok()) return client.status();
  const auto opened = OpenSession(*client, id, **model, arguments);
  if (!opened.ok()) return opened.status();

  const int count = opened->session.component_count();
  client::WorkerOptions options = arguments.worker;
  options.threads = arguments.model.workers;
  options.stop = stop.get_token();
  if (options.components.empty() && rank->has_value()) {
    options.components = client::ShareOfComponents(**rank, count);
  }
  const StopOnSignal signals(stop);
  if (!arguments.quiet) {
    std::cerr << (opened->created ? "started" : "joined") << " session " << id
              << ", serving "
              << (options.components.empty() ? count
                                             : options.components.size())
              << " of " << count << " components\n";
  }
  const auto finished = ServeModel(*client, id, **model, options);
  if (!finished.ok()) return finished.status();
  if (!arguments.quiet) {
    std::cerr << StatusName(finished->status()) << ": "
              << Printable(finished->message()) << '\n';
  }
  return finished->status() == v1::STATUS_CONVERGED ? Exit::kSuccess
                                                    : Exit::kStopped;
}

}  // namespace proxbundle::cli
