#include "core/engine.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/method/consistency.h"
#include "core/model/new_variables.h"

namespace proxbundle::core {
namespace {

// A quasi-Newton metric pays when all is smooth. It makes each active bound or
// constraint cost a product with its matrix, so there must be few of those.
bool SuitsQuasiNewton(const Problem& problem, const Objective& objective) {
  constexpr int kMostConstraints = 500;
  const int constraints =
      problem.constraints.matrix.rows() +
      BoundedVariables(objective.lower(), objective.upper());
  return constraints <= kMostConstraints &&
         std::ranges::all_of(problem.components,
                             [](const Component& component) {
                               return component.smooth || component.smoothness;
                             });
}

VectorXd ToEigen(const std::vector<double>& values) {
  return VectorXd::Map(values.data(), std::ssize(values));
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
      limits_(limits),
      model_(problem_),
      quasi_newton_(SuitsQuasiNewton(problem_, model_.objective())) {
  ChooseMethod();
}

void Engine::ChooseMethod() {
  switch (options_.method) {
    case Method::kAuto:
      method_ = quasi_newton_
                    ? MakeAutoSmooth(problem_, options_, yardstick_)
                    : MakeAutoNonsmooth(problem_, options_, yardstick_);
      break;
    case Method::kClassic:
      method_ = MakeClassic(problem_, options_);
      break;
    case Method::kAcceleratedSmooth:
      method_ = MakeAcceleratedSmooth(problem_, options_);
      break;
    case Method::kAcceleratedPolyhedral:
      method_ = MakeAcceleratedPolyhedral(problem_, options_);
      break;
  }
}

void Engine::Begin(const std::vector<SharedCut>& warm_cuts) {
  for (const SharedCut& warm : warm_cuts) {
    BundleCut cut = *warm;
    cut.round = 0;
    model_.bundle().Add(std::move(cut));
  }
  query_ = {.round = 1, .point = problem_.start};
  query_.point.resize(problem_.dimension);
  if (std::optional<std::string> crossed = model_.objective().CrossedBounds()) {
    stop_ = {Status::kInfeasible, *std::move(crossed)};
    return;
  }
  PlanStart(ToEigen(query_.point));
}

RoundReport Engine::Tell(std::vector<Answer> answers, double elapsed_seconds) {
  RoundReport report = {
      .round = query_.round, .step = Step::kNull, .rho = forecast_.rho};
  if (purpose_ == Purpose::kMethod || purpose_ == Purpose::kProbe) {
    report.model_value = sign() * forecast_.predicted;
  }
  const double best_value_before = best_.value;
  const VectorXd point = ToEigen(query_.point);
  std::optional<Evaluation> evaluation =
      Take(query_.round, point, std::move(answers), report);
  ++query_.round;
  if (evaluation) {
    inexactness_ = evaluation->inexactness;
    Decide(*evaluation, best_value_before, report);
    evaluation.reset();
    query_.last_step = report.step;
    if (started_ && model_.IsComplete()) {
      PlanStep(NextRoundIsLast(elapsed_seconds));
      Prune(EffectiveBundleLimits(), model_.bundle());
    } else {
      PlanStart(point);
    }
    const bool repeats = std::ranges::equal(point, query_.point) ||
                         (started_ && purpose_ == Purpose::kMethod &&
                          std::abs(forecast_.at_center - forecast_.predicted) <=
                              forecast_.noise);
    progress_.Record(best_.value, gap_, forecast_.noise, repeats);
    CheckStops(elapsed_seconds);
  }
  if (best_.exists()) report.best_value = sign() * best_.value;
  report.certificate = PublicCertificate(/*with_subgradient=*/false);
  report.bundle_size = model_.bundle().size();
  return report;
}

void Engine::TellLate(const Query& query, std::vector<Answer> answers) {
  if (IsFinal(stop_.status)) return;
  RoundReport unused;
  Take(query.round, ToEigen(query.point), std::move(answers), unused);
}

std::optional<Evaluation> Engine::Take(int64_t round, const VectorXd& point,
                                       std::vector<Answer> answers,
                                       RoundReport& report) {
  Bundle& bundle = model_.bundle();
  bundle.SetTrial(point);
  std::vector<Reply> replies =
      ToReplies(problem_, round, point, std::move(answers));
  std::optional<std::string> fault = FindContradiction(
      problem_, bundle, best_, round, point, replies, allowed_gap() / 2.0);
  if (!fault && started_) fault = method_->Inspect(replies, bundle);
  if (fault) {
    stop_ = {Status::kInvalidOracle, *std::move(fault)};
    certificate_ = {};
    gap_ = kInfinity;
    return std::nullopt;
  }
  RecordValues(round, point, replies, report);
  Evaluation evaluation = Absorb(point, std::move(replies), model_);
  if (evaluation.value < kInfinity) {
    yardstick_.Observe(evaluation, best_, allowed_gap());
  }
  return evaluation;
}

void Engine::RecordValues(int64_t round, const VectorXd& point,
                          const std::vector<Reply>& replies,
                          RoundReport& report) {
  const bool resumes = round == incomplete_round_;
  VectorXd uppers =
      resumes ? std::exchange(incomplete_uppers_, VectorXd())
              : VectorXd::Constant(model_.bundle().components(), -kInfinity);
  if (resumes) incomplete_round_ = 0;
  for (const Reply& reply : replies) uppers[reply.component] = reply.upper;
  if (uppers.minCoeff() == -kInfinity) {
    if (resumes || (round == query_.round &&
                    query_.coverage == Coverage::kAllEventually)) {
      incomplete_round_ = round;
      incomplete_uppers_ = std::move(uppers);
    }
    return;
  }
  const double value = model_.objective().Value(point) + uppers.sum();
  if (!std::isfinite(value)) return;
  report.value = sign() * value;
  if (value >= best_.value || !model_.objective().MeetsRows(point)) return;
  Incumbent better = {point, value, round, std::move(uppers)};
  // Planning makes a new certificate after the open round.
  if (round != query_.round) certificate_.Rebase(best_, better);
  best_ = std::move(better);
}

void Engine::Decide(const Evaluation& evaluation, double best_value_before,
                    RoundReport& report) {
  // The sides of a test that a step fails, where no method's test applies.
  Decision test = {.left = 1.0, .right = 0.0};
  switch (purpose_) {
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
      test = method_->Decide(evaluation, forecast_);
      break;
    case Purpose::kProbe:
      confirmation_.Observe(evaluation, forecast_, best_value_before);
      if (best_.value < best_value_before)
        method_->Offer(evaluation, forecast_);
      break;
    case Purpose::kGuarantee:
      guarantee_evaluated_ = true;
      break;
  }
  report.test_left = test.left;
  report.test_right = test.right;
  if (!test.serious()) return;
  report.step = Step::kSerious;
  ++serious_steps_;
  guarantee_evaluated_ = false;
}

Statistics Engine::Measure(double elapsed_seconds) const {
  Statistics statistics = {
      .sign = sign(),
      .rounds = query_.round - 1,
      .elapsed_seconds = elapsed_seconds,
      .best_value = best_.value,
      .gap = gap_,
      .gap_confirmed = gap_confirmed_,
      .rounds_without_progress = progress_.rounds_without_progress(),
      .wasted_rounds = progress_.wasted_rounds(),
      .inexactness = inexactness_};
  if (yardstick_.origin().size() > 0) {
    statistics.distance_covered =
        (best_.point - yardstick_.origin()).lpNorm<Eigen::Infinity>();
  }
  return statistics;
}

void Engine::CheckStops(double elapsed_seconds) {
  if (stop_.status != Status::kRunning) return;
  const Statistics statistics = Measure(elapsed_seconds);
  for (const auto check : {CheckOutcome, CheckWorkLimits, CheckStall}) {
    if (std::optional<Stop> stop = check(limits_, statistics)) {
      stop_ = *std::move(stop);
      return;
    }
  }
}

void Engine::SetLimits(const Limits& limits, double elapsed_seconds) {
  if (limits.tolerance < limits_.tolerance) confirmation_ = {};
  limits_ = limits;
  if (IsFinal(stop_.status)) return;
  if (stop_.status == Status::kNumericalError) progress_ = {};
  stop_ = {};
  CheckStops(elapsed_seconds);
}

void Engine::CheckTime(double elapsed_seconds) {
  if (stop_.status != Status::kRunning || !limits_.time_limit_seconds) return;
  stop_ = CheckWorkLimits(limits_, Measure(elapsed_seconds)).value_or(stop_);
}

void Engine::Cancel() {
  if (stop_.status != Status::kRunning) return;
  stop_ = {Status::kCancelled, "cancelled on request"};
}

void Engine::AddVariables(const NewVariables& variables) {
  AppendVariables(variables, problem_, model_.bundle());
  model_.Reload();
  Extend(best_.point, variables.count);
  yardstick_.Grow(variables.count);
  if (started_) method_->Grow(variables.count);
  query_.point.resize(problem_.dimension);
  incomplete_round_ = 0;
  incomplete_uppers_ = VectorXd();
  certificate_ = {};
  gap_ = kInfinity;
  gap_confirmed_ = false;
  confirmation_ = {};
  progress_ = {};
  if (IsFinal(stop_.status)) return;
  if (stop_.status == Status::kConverged ||
      stop_.status == Status::kNumericalError) {
    stop_ = {};
  }
  // The best point comes first: its new cuts show the new variables' slopes.
  PlanStart(best_.exists() ? best_.point : ToEigen(query_.point));
  CheckStops(/*elapsed_seconds=*/0.0);
}

}  // namespace proxbundle::core
