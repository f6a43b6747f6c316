#include <chrono>
#include <map>
#include <utility>

#include "absl/strings/escaping.h"
#include "base/status_macros.h"
#include "google/protobuf/util/time_util.h"
#include "server/convert.h"
#include "server/service/admission.h"
#include "server/service/api.h"
#include "server/session/solve_timer.h"
#include "server/util/hash.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {
namespace {

// Equal for requests that create the same thing. Limits are left out, since
// UpdateSession changes them, and so is the oracle's fingerprint, since a
// request without one matches any.
uint64_t Fingerprint(v1::CreateSessionRequest& request) {
  v1::Session& session = *request.mutable_session();
  if (session.problem().sense() == v1::SENSE_UNSPECIFIED) {
    session.mutable_problem()->set_sense(v1::SENSE_MINIMIZE);
  }
  v1::Options options = session.options();
  if (options.method() == v1::METHOD_AUTO) options.clear_method();
  uint64_t sum = Checksum(session.problem().SerializeAsString());
  sum = Checksum(options.SerializeAsString(), sum);
  sum = Checksum(session.scheduling().SerializeAsString(), sum);
  sum = Checksum(request.warm_start_session_id(), sum);
  for (const auto& [name, value] : std::map<std::string, std::string>(
           session.labels().begin(), session.labels().end())) {
    sum = Checksum(value, Checksum(name, sum));
  }
  return sum;
}

absl::StatusOr<core::Solver> NewSolver(const Call& call,
                                       const v1::CreateSessionRequest& request,
                                       double& elapsed_seconds) {
  const v1::Session& session = request.session();
  ASSIGN_OR_RETURN(core::Problem problem, FromProto(session.problem()));
  ASSIGN_OR_RETURN(const core::Options options, FromProto(session.options()));
  std::vector<core::SharedCut> cuts;
  if (!request.warm_start_session_id().empty()) {
    const auto source =
        call.registry.Find(call.caller, request.warm_start_session_id());
    RETURN_IF_ERROR(Within(source.status(), "warm start: "));
    RETURN_IF_ERROR(Within(
        CheckSameOracle(request.warm_start_session_id(), (*source)->settings(),
                        session.oracle_fingerprint()),
        "warm start: "));
    ASSIGN_OR_RETURN(cuts, (*source)->WarmStart(problem));
  }
  Environment& environment = call.registry.environment();
  return environment.pool.Run([&]() -> absl::StatusOr<core::Solver> {
    const SolveTimer timer(environment, session.limits(), 0.0);
    bool cancelled = false;
    const auto interrupt = [&] {
      return timer.ShouldInterrupt(
          [&] { return cancelled = call.cancelled(); });
    };
    ASSIGN_OR_RETURN(
        core::Solver solver,
        core::Solver::Create(std::move(problem), options,
                             FromProto(session.limits()), cuts, interrupt));
    if (cancelled) return ClientHasGone();
    elapsed_seconds = timer.elapsed_seconds();
    solver.CheckTime(elapsed_seconds);
    return solver;
  });
}

absl::StatusOr<std::shared_ptr<Session>> NewSession(
    const Call& call, const v1::CreateSessionRequest& request,
    const stored::Settings& settings, SessionKey key) {
  Environment& environment = call.registry.environment();
  const v1::Problem& problem = request.session().problem();
  ASSIGN_OR_RETURN(
      Budget::Share memory,
      environment.memory.Take(
          2 * problem.ByteSizeLong() +
          BaseBytes(problem.dimension(), problem.components_size())));
  double elapsed_seconds = 0.0;
  ASSIGN_OR_RETURN(core::Solver solver,
                   NewSolver(call, request, elapsed_seconds));
  SessionData data{.settings = settings,
                   .solver = std::move(solver),
                   .memory = std::move(memory)};
  *data.progress.mutable_limits() = request.session().limits();
  data.progress.set_elapsed_seconds(elapsed_seconds);
  auto session = std::make_shared<Session>(
      environment, key, request.session_id(), std::move(data));
  RETURN_IF_ERROR(session->StoreNew());
  return session;
}

}  // namespace

absl::StatusOr<v1::Session> CreateSession(const Call& call,
                                          v1::CreateSessionRequest request) {
  const ResourceLimits& limits = call.registry.environment().limits;
  if (request.session_id().empty()) {
    request.set_session_id(absl::BytesToHexString(RandomBytes(8)));
  }
  v1::Session& wanted = *request.mutable_session();
  wanted.mutable_limits()->DiscardUnknownFields();
  wanted.set_component_count(wanted.problem().components_size());
  *wanted.mutable_create_time() =
      google::protobuf::util::TimeUtil::NanosecondsToTimestamp(
          std::chrono::system_clock::now().time_since_epoch() /
          std::chrono::nanoseconds(1));
  RETURN_IF_ERROR(CheckSessionId(request.session_id()));
  RETURN_IF_ERROR(CheckDimension(wanted.problem().dimension(), limits));
  RETURN_IF_ERROR(core::ValidateLimits(FromProto(wanted.limits())));
  ASSIGN_OR_RETURN(stored::Settings settings, NewSettings(wanted, limits));
  settings.set_fingerprint(Fingerprint(request));

  const auto build = [&](SessionKey key) {
    return NewSession(call, request, settings, key);
  };
  ASSIGN_OR_RETURN(
      const auto session,
      call.registry.FindOrAdd(call.caller, request.session_id(), build));
  if (const absl::Status same =
          CheckSameOracle(request.session_id(), session->settings(),
                          wanted.oracle_fingerprint());
      !same.ok()) {
    return absl::AlreadyExistsError(same.message());
  }
  if (session->settings().fingerprint() == settings.fingerprint()) {
    return session->Describe(false);
  }
  return absl::AlreadyExistsError(absl::StrCat(
      "session_id is ", Quote(request.session_id()),
      ", which has another problem, or other options, scheduling or labels"));
}

}  // namespace proxbundle::server
