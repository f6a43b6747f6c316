#include "server/session/session_data.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/status_macros.h"
#include "google/protobuf/util/time_util.h"
#include "server/convert.h"
#include "server/session/batch.h"
#include "server/session/coordinator_record.h"
#include "server/session/query_token.h"
#include "server/store/record_types.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {
namespace {

constexpr Serial kMaxSerial = int64_t{1} << 38;
constexpr Range kCoordinatorHeadRange = {Kind::kCoordinator, kCoordinatorHead,
                                         kCoordinatorHead};

// A session's records, apart from its history.
struct ParsedRecords {
  absl::Status Add(Kind kind, int64_t key, std::string_view data) {
    switch (kind) {
      case Kind::kSettings:
        return ParseRecord(data, settings);
      case Kind::kProgress:
        return ParseRecord(data, progress);
      case Kind::kProblem:
        return ParseRecord(data, problem);
      case Kind::kJournal:
        return journal.Read(key, data);
      case Kind::kClosedQuery:
        return ParseRecord(data, closed[key]);
      case Kind::kCoordinator:
        return ParseRecord(data, coordinator);
      default:
        return ParseRecord(data, batches[key]);
    }
  }

  stored::Settings settings;
  stored::Progress progress;
  v1::Problem problem;
  Journal journal;
  v1::CoordinatorRecord coordinator;
  std::map<Serial, stored::ClosedQuery> closed;
  std::map<int64_t, v1::AnswerBatch> batches;
};

absl::Status CheckHead(const ParsedRecords& records) {
  const v1::Session& session = records.settings.session();
  const stored::Progress& progress = records.progress;
  const Serial serial = progress.open_query().serial();
  const auto is_time = [](double t) { return std::isfinite(t) && t >= 0; };
  if (records.settings.token_key().empty() || serial < 1 ||
      serial > kMaxSerial || progress.rounds() < 0 ||
      progress.rounds() > kMaxSerial || !is_time(progress.elapsed_seconds()) ||
      !is_time(progress.open_query_seconds()) ||
      progress.dimension() != records.problem.dimension() ||
      session.component_count() != records.problem.components_size() ||
      session.component_count() >= kMaxComponents) {
    return Damaged(
        "its settings, progress and problem are missing or disagree");
  }
  return absl::OkStatus();
}

absl::StatusOr<core::Solver> RestoreSolver(ParsedRecords& records) {
  ASSIGN_OR_RETURN(core::Problem problem, FromProto(records.problem));
  ASSIGN_OR_RETURN(const core::Options options,
                   FromProto(records.settings.session().options()));
  core::State state = records.journal.TakeState();
  state.message = records.progress.message();
  return core::Solver::Restore(std::move(problem), options,
                               FromProto(records.progress.limits()),
                               std::move(state));
}

absl::StatusOr<LiveQuery> DecodeClosedQuery(const stored::ClosedQuery& closed,
                                            const stored::Settings& settings,
                                            const core::Solver& solver) {
  if (closed.point_size() != solver.problem().dimension ||
      !std::ranges::all_of(closed.point(),
                           [](double x) { return std::isfinite(x); }) ||
      closed.round() < 1 || closed.round() > solver.Ask().round ||

      !v1::Step_IsValid(closed.last_step())) {
    return Damaged("the query of round ", closed.round(), " does not fit");
  }
  LiveQuery live = NewLiveQuery(
      settings, closed.name(),
      {.round = closed.round(),
       .point = ToVector<double>(closed.point()),
       .accuracy = closed.accuracy(),
       .last_step = static_cast<core::Step>(closed.last_step()),
       .coverage = closed.needs_all() ? core::Coverage::kAllEventually
                                      : core::Coverage::kAny});
  ASSIGN_OR_RETURN(const std::vector<int> missing,
                   DecodeComponents(closed.missing(), live.absorbed.size()));
  live.absorbed.flip();
  for (const int component : missing) live.absorbed[component] = false;
  return live;
}

// As on receipt, the first answer for a component wins.
absl::Status RestoreAnswers(const std::map<int64_t, v1::AnswerBatch>& batches,
                            const core::Problem& problem, LiveQuery& live) {
  live.answered = live.absorbed;
  const Serial serial = live.name.serial();
  for (auto stored = batches.lower_bound(AnswersKey(serial, 0));
       stored != batches.end() && stored->first < AnswersKey(serial + 1, 0);
       ++stored) {
    ASSIGN_OR_RETURN(Batch batch, DecodeBatch(stored->second, problem,
                                              std::numeric_limits<int>::max()));
    live.has_batches = true;
    for (core::Answer& answer : batch.answers) {
      if (live.answered[answer.component]) continue;
      live.answered[answer.component] = true;
      live.answers.push_back(std::move(answer));
    }
  }
  live.answered_count = std::ranges::count(live.answered, true);
  return absl::OkStatus();
}

absl::StatusOr<SessionData> Assemble(ParsedRecords records) {
  ASSIGN_OR_RETURN(core::Solver solver, RestoreSolver(records));
  records.progress.set_status(ToProto(solver.status()));
  const stored::QueryName& open = records.progress.open_query();
  LiveQueries queries;
  queries[open.serial()] = NewLiveQuery(records.settings, open, solver.Ask());
  for (const auto& [serial, closed] : records.closed) {
    if (serial != closed.name().serial() || serial >= open.serial()) {
      return Damaged("query ", serial, " is out of place");
    }
    ASSIGN_OR_RETURN(queries[serial],
                     DecodeClosedQuery(closed, records.settings, solver));
  }
  for (auto& [serial, live] : queries) {
    RETURN_IF_ERROR(RestoreAnswers(records.batches, solver.problem(), live));
  }
  return SessionData{std::move(records.settings),
                     std::move(records.progress),
                     std::move(solver),
                     std::move(records.journal),
                     std::move(queries),
                     {},
                     std::move(records.coordinator)};
}

}  // namespace

LiveQuery NewLiveQuery(const stored::Settings& settings, stored::QueryName name,
                       core::Query query) {
  if (!settings.session().scheduling().asynchronous()) {
    query.coverage = core::Coverage::kAllNow;
  }
  std::string token = QueryToken(settings.token_key(), name);
  const std::vector<bool> none(settings.session().component_count());
  return {.name = std::move(name),
          .token = std::move(token),
          .query = std::make_shared<const core::Query>(std::move(query)),
          .absorbed = none,
          .answered = none};
}

Record EncodeClosedQuery(const LiveQuery& live) {
  stored::ClosedQuery closed;
  *closed.mutable_name() = live.name;
  closed.set_round(live.query->round);
  Fill(live.query->point, closed.mutable_point());
  closed.set_accuracy(live.query->accuracy);
  closed.set_last_step(ToProto(live.query->last_step));
  closed.set_needs_all(live.query->coverage != core::Coverage::kAny);
  for (size_t c = 0; c < live.absorbed.size(); ++c) {
    if (!live.absorbed[c]) closed.add_missing(c);
  }
  return {Kind::kClosedQuery, live.name.serial(), closed.SerializeAsString()};
}

absl::StatusOr<SessionData> LoadSessionData(Store& store, SessionKey key,
                                            Budget& memory) {
  ParsedRecords records;
  std::vector<Budget::Share> read;
  int64_t wanted = 0;
  const auto take = [&](int64_t bytes) -> absl::StatusOr<Budget::Share> {
    absl::StatusOr<Budget::Share> share = memory.Take(bytes);
    wanted += bytes;
    if (share.ok() || wanted > memory.limit()) return share;
    return AsObstacle(share.status());
  };
  RETURN_IF_ERROR(store.Scan(
      key,
      {{Kind::kSettings},
       {Kind::kProgress},
       {Kind::kProblem},
       {Kind::kJournal},
       {Kind::kClosedQuery},
       {Kind::kAnswers},
       kCoordinatorHeadRange},
      [&](Kind kind, int64_t record, std::string_view data) -> absl::Status {
        // Up to half of a journal is dead.
        ASSIGN_OR_RETURN(read.emplace_back(), take(data.size() / 2));
        return records.Add(kind, record, data);
      }));
  RETURN_IF_ERROR(CheckHead(records));
  ASSIGN_OR_RETURN(Budget::Share share,
                   take(BaseBytes(records.problem.dimension(),
                                  records.problem.components_size())));
  absl::StatusOr<SessionData> data = Assemble(std::move(records));
  if (!data.ok()) return Damaged(data.status().message());
  data->memory = std::move(share);
  return data;
}

v1::Session Summarize(const std::string& id, const stored::Settings& settings,
                      const stored::Progress& progress) {
  v1::Session session = settings.session();
  session.set_id(id);
  *session.mutable_limits() = progress.limits();
  session.set_status(progress.status());
  session.set_message(progress.message());
  session.set_dimension(progress.dimension());
  session.set_rounds(progress.rounds());
  if (progress.has_best_value()) session.set_best_value(progress.best_value());
  session.set_elapsed_seconds(progress.elapsed_seconds());
  return session;
}

absl::StatusOr<v1::Session> LoadSummary(Store& store, const SessionRow& row) {
  ParsedRecords records;
  RETURN_IF_ERROR(store.Scan(
      row.key, {{Kind::kSettings}, {Kind::kProgress}, kCoordinatorHeadRange},
      [&](Kind kind, int64_t key, std::string_view data) {
        return records.Add(kind, key, data);
      }));
  v1::Session session = Summarize(row.id, records.settings, records.progress);
  ShowCoordinatorRecord(records.coordinator, session);
  return session;
}

absl::Status CheckSameOracle(const std::string& id,
                             const stored::Settings& settings,
                             const std::string& given) {
  const std::string& own = settings.session().oracle_fingerprint();
  if (own.empty() || given.empty() || own == given) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("session ", Quote(id),
                   " belongs to another model: its oracle_fingerprint is ",
                   Quote(own), ", not ", Quote(given)));
}

absl::Status CheckHello(const stored::Settings& settings,
                        const v1::Hello& hello) {
  if (hello.has_session_create_time() &&
      hello.session_create_time() != settings.session().create_time()) {
    return absl::NotFoundError(
        absl::StrCat("session ", Quote(hello.session_id()),
                     " was deleted, and another has its id"));
  }
  return CheckSameOracle(hello.session_id(), settings,
                         hello.oracle_fingerprint());
}

int64_t BaseBytes(int64_t dimension, int64_t components) {
  return 8192 + 128 * std::max<int64_t>(dimension, 0) + 256 * components;
}

}  // namespace proxbundle::server
