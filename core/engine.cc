#include "core/engine.h"

#include <algorithm>
#include <utility>

#include "core/method/consistency.h"
#include "core/model/new_variables.h"
#include "core/model/primal_recovery.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// A quasi-Newton metric pays when all is smooth. It makes each active bound or
// constraint cost a product with its matrix, so there must be few of those.
bool SuitsQuasiNewton(const Problem& problem, const Objective& objective) {
  const int constraints =
      problem.constraints.matrix.rows() +
      BoundedVariables(objective.lower(), objective.upper());
  return constraints <= tuning::kMostSmoothConstraints &&
         std::ranges::all_of(problem.components,
                             [](const Component& component) {
                               return component.smooth || component.smoothness;
                             });
}

// Whether no change of the limits can undo the status.
bool IsFinal(Status status) {
  return status == Status::kUnbounded || status == Status::kInfeasible ||
         status == Status::kInvalidOracle;
}

}  // namespace

Engine::Engine(Problem problem, const Options& options, const Limits& limits)
    : problem_(std::move(problem)),
      options_(options),
      model_(problem_),
      quasi_newton_(SuitsQuasiNewton(problem_, model_.objective())),
      best_point_(model_),
      stopping_(limits, best(), model_),
      planner_(options_, model_, best_point_, stopping_) {
  ChooseMethod();
}

void Engine::ChooseMethod() {
  const bool adaptive = !options_.rho && !options_.rho_decay &&
                        !options_.min_rho && !options_.error_budget;
  switch (options_.method) {
    case Method::kAuto:
      method_ = quasi_newton_
                    ? MakeAutoSmooth(problem_, options_,
                                     stopping_.estimator().slopes())
                    : MakeAutoNonsmooth(problem_, options_,
                                        stopping_.estimator().slopes());
      break;
    case Method::kClassic:
      method_ = MakeClassic(problem_, options_);
      break;
    case Method::kAcceleratedSmooth:
      method_ = adaptive ? MakeAcceleratedAdaptive(problem_)
                         : MakeAcceleratedSmooth(problem_, options_);
      break;
    case Method::kAcceleratedPolyhedral:
      method_ = adaptive ? MakeAcceleratedAdaptive(problem_)
                         : MakeAcceleratedPolyhedral(problem_, options_);
      break;
  }
}

void Engine::Begin(const std::vector<SharedCut>& warm_cuts) {
  for (const SharedCut& warm : warm_cuts) {
    BundleCut cut = *warm;
    cut.round = 0;
    model_.bundle().Add(std::move(cut));
  }
  stop_ = planner_.Begin(problem_.start).value_or(stop_);
}

RoundReport Engine::Tell(std::vector<Answer> answers, double elapsed_seconds) {
  const Purpose purpose = planner_.purpose();
  RoundReport report = {.round = query().round,
                        .step = Step::kNull,
                        .rho = planner_.forecast().rho};
  if (purpose == Purpose::kMethod || purpose == Purpose::kProbe) {
    report.model_value = sign() * planner_.forecast().predicted;
  }
  const double best_value_before = best().value;
  std::optional<Evaluation> evaluation =
      Take(query().round, planner_.point(), std::move(answers), report);
  planner_.EndRound();
  if (evaluation) {
    Decide(*evaluation, best_value_before, report);
    stop_ = planner_
                .PlanNext(*std::move(evaluation), report.step, started_method(),
                          elapsed_seconds)
                .value_or(stop_);
    CheckStops(elapsed_seconds);
  }
  if (best().exists()) report.best_value = sign() * best().value;
  report.certificate = PublicCertificate(/*with_subgradient=*/false);
  report.bundle_size = model_.bundle().size();
  return report;
}

void Engine::TellLate(const Query& query, std::vector<Answer> answers) {
  if (IsFinal(stop_.status)) return;
  RoundReport unused;
  Take(query.round, VectorXd::Map(query.point.data(), std::ssize(query.point)),
       std::move(answers), unused);
}

std::optional<Evaluation> Engine::Take(int64_t round, VectorXd point,
                                       std::vector<Answer> answers,
                                       RoundReport& report) {
  Bundle& bundle = model_.bundle();
  bundle.SetTrial(point);
  std::vector<Reply> replies =
      ToReplies(problem_, round, point, std::move(answers));
  const RoundReplies answered = {round, point, replies};
  Consistency found =
      CheckConsistency(problem_, bundle, best(), answered, stopping_.leeway());
  if (!found.contradiction && started_) {
    found.contradiction = method_->Inspect(replies, bundle);
  }
  if (found.contradiction) {
    stop_ = {Status::kInvalidOracle, *std::move(found.contradiction)};
    stopping_.DiscardCertificate();
    return std::nullopt;
  }
  if (const std::optional<double> value =
          best_point_.Record(answered, query(), stopping_))
    report.value = sign() * *value;
  Evaluation evaluation = Absorb(std::move(point), std::move(replies), model_);
  stopping_.Observe(round, evaluation, found.noise_share);
  return evaluation;
}

void Engine::Decide(const Evaluation& evaluation, double best_value_before,
                    RoundReport& report) {
  // The sides of a test that a step fails, where no method's test applies.
  Decision test = {.left = 1.0, .right = 0.0};
  switch (planner_.purpose()) {
    case Purpose::kStart:
      if (started_ || evaluation.value == kInfinity || !model_.IsComplete()) {
        break;
      }
      method_->Start(evaluation, model_);
      started_ = true;
      report.step = Step::kInitial;
      report.rho = method_->proximity().rho;
      return;
    case Purpose::kMethod:
      test = method_->Decide(evaluation, planner_.forecast());
      if (best_value_before - best().value > stopping_.allowed_gap() &&
          report.round > tuning::QuasiNewtonPatience(problem_.dimension))
        LeaveQuasiNewton(evaluation);
      if (evaluation.value < kInfinity)
        method_->Learn(evaluation, stopping_.certificate().slope, model_);
      break;
    case Purpose::kProbe:
      test = DecideProbe(evaluation, best_value_before).value_or(test);
      break;
    case Purpose::kCuts:
    case Purpose::kGuarantee:
      break;
  }
  report.test_left = test.left;
  report.test_right = test.right;
  if (!test.serious()) return;
  report.step = Step::kSerious;
  ++serious_steps_;
}

std::optional<Decision> Engine::DecideProbe(const Evaluation& evaluation,
                                            double best_value_before) {
  stopping_.ObserveProbe(evaluation, planner_.forecast(), best_value_before);
  const double decrease = best_value_before - best().value;
  if (!(decrease > 0.0)) return std::nullopt;
  // Such a decrease shows that the method's own metric hid a way down.
  const Metric* metric =
      decrease > stopping_.allowed_gap() ? stopping_.probe_metric() : nullptr;
  if (metric != nullptr) LeaveQuasiNewton(evaluation);
  if (!method_->Offer(evaluation, planner_.forecast(), metric))
    return std::nullopt;
  return Decision{.left = 0.0, .right = decrease};
}

void Engine::LeaveQuasiNewton(const Evaluation& center) {
  if (!quasi_newton_ || options_.method != Method::kAuto) return;
  quasi_newton_ = false;
  ChooseMethod();
  method_->Start(center, model_);
}

bool Engine::QueryMissesRows() const {
  const Objective& objective = model_.objective();
  const std::vector<double>& point = query().point;
  return !objective.rows().empty() &&
         !objective.MeetsRows(VectorXd::Map(point.data(), std::ssize(point)));
}

Statistics Engine::Measure(double elapsed_seconds) const {
  return {.sign = sign(),
          .rounds = query().round - 1,
          .elapsed_seconds = elapsed_seconds,
          .misses_rows = QueryMissesRows()};
}

void Engine::CheckStops(double elapsed_seconds) {
  if (stop_.status != Status::kRunning) return;
  stop_ = stopping_.Check(Measure(elapsed_seconds)).value_or(stop_);
}

void Engine::SetLimits(const Limits& limits, double elapsed_seconds) {
  stopping_.SetLimits(limits);
  if (IsFinal(stop_.status)) return;
  if (stop_.status == Status::kNumericalError) stopping_.ForgetStall();
  const bool was_stopped = std::exchange(stop_, {}).status != Status::kRunning;
  CheckStops(elapsed_seconds);
  // The stop may have cut the projection of a start short.
  if (was_stopped && stop_.status == Status::kRunning &&
      planner_.purpose() == Purpose::kStart && QueryMissesRows()) {
    stop_ =
        planner_.Restart(planner_.point(), started_method()).value_or(stop_);
  }
}

void Engine::CheckTime(double elapsed_seconds) {
  if (stop_.status != Status::kRunning) return;
  stop_ = stopping_.CheckTime(Measure(elapsed_seconds)).value_or(stop_);
}

void Engine::Cancel() {
  if (stop_.status != Status::kRunning) return;
  stop_ = {Status::kCancelled, "cancelled on request"};
}

void Engine::SetInterrupt(std::function<bool()> interrupt) {
  model_.budget().SetInterrupt(std::move(interrupt));
}

void Engine::AddVariables(const NewVariables& variables) {
  AppendVariables(variables, problem_, model_.bundle());
  model_.Reload();
  best_point_.Grow(variables.count);
  stopping_.Grow(variables.count);
  planner_.Grow();
  if (started_) method_->Grow(variables.count);
  if (IsFinal(stop_.status)) return;
  if (stop_.status == Status::kConverged ||
      stop_.status == Status::kNumericalError) {
    stop_ = {};
  }
  // The best point comes first: its new cuts show the new variables' slopes.
  stop_ = planner_
              .Restart(best().exists() ? best().point : planner_.point(),
                       started_method())
              .value_or(stop_);
  CheckStops(/*elapsed_seconds=*/0.0);
}

absl::Span<const double> Engine::center() const {
  if (!started_) return query().point;
  return absl::MakeSpan(method_->center().data(), method_->center().size());
}

int64_t Engine::bytes() const {
  // About how many vectors the problem, the method and the tests hold.
  constexpr int64_t kVectors = 16;
  return sizeof(Engine) + model_.bytes() + method_->bytes() +
         stopping_.bytes() + model_.bundle().size() * sizeof(Entry) +
         kVectors * problem_.dimension * sizeof(double);
}

std::optional<Certificate> Engine::PublicCertificate(
    bool with_subgradient) const {
  const GapCertificate& proof = stopping_.certificate();
  if (!proof.exists()) return std::nullopt;
  Certificate certificate = {.subgradient_norm = proof.slope.norm(),
                             .error = proof.error};
  if (proof.lower_bound) {
    certificate.optimum_bound =
        sign() * std::min(*proof.lower_bound, best().value);
  }
  if (with_subgradient) {
    certificate.subgradient.resize(problem_.dimension);
    VectorXd::Map(certificate.subgradient.data(), problem_.dimension) =
        sign() * proof.slope;
  }
  return certificate;
}

Result Engine::GetResult(bool include_columns) const {
  Result result = {
      .status = stop_.status,
      .message = stop_.message,
      .rounds = query().round - 1,
      .serious_steps = serious_steps_,
      .point = {best().point.data(), best().point.data() + best().point.size()},
      .certificate = PublicCertificate(/*with_subgradient=*/true),
      .primal_solutions = RecoverPrimals(model_.bundle(), include_columns)};
  if (best().exists()) result.value = sign() * best().value;
  return result;
}

State Engine::Save() {
  State state = {.cuts = model_.bundle().Cuts(), .message = stop_.message};
  Archive archive = Archive::Writing(state.facts);
  Persist(archive);
  return state;
}

StateChange Engine::TakeChange() {
  StateChange change = {.message = stop_.message};
  model_.bundle().TakeChange(change);
  Archive archive = Archive::Writing(change.facts, &marks_);
  Persist(archive);
  return change;
}

absl::Status Engine::Load(State state) {
  model_.bundle().Load(state.cuts);
  stop_.message = std::move(state.message);
  Archive archive = Archive::Reading(state.facts);
  Persist(archive);
  archive.Require(
      stop_.status >= Status::kRunning && stop_.status <= Status::kCancelled,
      "status");
  archive.Require(started_ || planner_.purpose() == Purpose::kStart, "query");
  if (!archive.status().ok()) return archive.status();
  // What an older state lacks or holds differently is the first change.
  for (const auto& [name, values] : TakeChange().facts) {
    const auto stored = state.facts.find(name);
    if (stored == state.facts.end() || stored->second != values)
      marks_.Forget(name);
  }
  return absl::OkStatus();
}

void Engine::Persist(Archive& archive) {
  archive.Field("status", stop_.status);
  archive.Field("serious_steps", serious_steps_);
  planner_.Persist(archive);
  model_.bundle().Persist(archive);
  best_point_.Persist(archive);
  stopping_.Persist(archive);
  archive.Field("started", started_);
  archive.Field("quasi_newton", quasi_newton_);
  if (archive.reading()) ChooseMethod();
  if (started_) method_->Persist(archive);
}

}  // namespace proxbundle::core
