#include "core/engine.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/method/consistency.h"
#include "core/model/new_variables.h"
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
      model_(problem_),
      quasi_newton_(SuitsQuasiNewton(problem_, model_.objective())),
      stopping_(limits, best_, model_) {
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
    outside_domain_ = evaluation->outside_domain;
    Decide(*evaluation, best_value_before, report);
    const bool has_new_cut = evaluation->has_new_cut;
    evaluation.reset();
    query_.last_step = report.step;
    PlanNext(point, has_new_cut, elapsed_seconds);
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
  Consistency found = CheckConsistency(
      problem_, bundle, best_, {round, point, replies}, stopping_.leeway());
  if (!found.contradiction && started_) {
    found.contradiction = method_->Inspect(replies, bundle);
  }
  if (found.contradiction) {
    stop_ = {Status::kInvalidOracle, *std::move(found.contradiction)};
    stopping_.DiscardCertificate();
    return std::nullopt;
  }
  RecordValues(round, point, replies, report);
  Evaluation evaluation = Absorb(point, std::move(replies), model_);
  stopping_.Observe(evaluation, found.noise_share);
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
  // Far out on a flat function, rounding alone would make a better value.
  double rounding = kEpsilon * model_.objective().Magnitude(point);
  for (const Reply& reply : replies) {
    if (reply.has_cut())
      rounding += kEpsilon * reply.cuts.front().cut.magnitude;
  }
  // So would a miss of the rows that is small only beside such a point.
  if (const double miss = model_.objective().DistanceToRows(point);
      miss > 0.0) {
    rounding += miss * stopping_.estimator().slopes().lpNorm<Eigen::Infinity>();
  }
  if (rounding < tuning::kHarmlessRounding * stopping_.allowed_gap())
    rounding = 0.0;
  if (value + rounding >= best_.value || !model_.objective().MeetsRows(point))
    return;
  Incumbent better = {point, value, round, std::move(uppers)};
  // Planning makes a new certificate after the open round.
  if (round != query_.round) stopping_.Rebase(better);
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
      if (evaluation.value < kInfinity)
        method_->Learn(evaluation, stopping_.certificate().slope, model_);
      if (evaluation.outside_domain && !method_->steers_rho() &&
          best_.exists()) {
        retreat_.Start(evaluation.point, best_.value, forecast_);
      }
      break;
    case Purpose::kProbe:
      test = DecideProbe(evaluation, best_value_before).value_or(test);
      break;
    case Purpose::kCuts:
      retreat_.Observe(evaluation);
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

std::optional<Decision> Engine::DecideProbe(const Evaluation& evaluation,
                                            double best_value_before) {
  stopping_.ObserveProbe(evaluation, forecast_, best_value_before);
  const double decrease = best_value_before - best_.value;
  if (!(decrease > 0.0)) return std::nullopt;
  // Such a decrease shows that the method's own metric hid a way down.
  const Metric* metric =
      decrease > stopping_.allowed_gap() ? stopping_.probe_metric() : nullptr;
  if (metric != nullptr && quasi_newton_ && options_.method == Method::kAuto) {
    quasi_newton_ = false;
    ChooseMethod();
    method_->Start(evaluation, model_);
  }
  if (!method_->Offer(evaluation, forecast_, metric)) return std::nullopt;
  return Decision{.left = 0.0, .right = decrease};
}

Statistics Engine::Measure(double elapsed_seconds) const {
  return {.sign = sign(),
          .rounds = query_.round - 1,
          .elapsed_seconds = elapsed_seconds};
}

void Engine::CheckStops(double elapsed_seconds) {
  if (stop_.status != Status::kRunning) return;
  stop_ = stopping_.Check(Measure(elapsed_seconds)).value_or(stop_);
}

void Engine::SetLimits(const Limits& limits, double elapsed_seconds) {
  stopping_.SetLimits(limits);
  if (IsFinal(stop_.status)) return;
  if (stop_.status == Status::kNumericalError) stopping_.ForgetStall();
  stop_ = {};
  CheckStops(elapsed_seconds);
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
  Extend(best_.point, variables.count);
  stopping_.Grow(variables.count);
  retreat_ = {};
  if (started_) method_->Grow(variables.count);
  query_.point.resize(problem_.dimension);
  incomplete_round_ = 0;
  incomplete_uppers_ = VectorXd();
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
