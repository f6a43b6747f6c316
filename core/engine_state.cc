#include <algorithm>
#include <cmath>

#include "core/engine.h"
#include "core/model/primal_recovery.h"

namespace proxbundle::core {

absl::Span<const double> Engine::center() const {
  if (!started_) return query_.point;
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
        sign() * std::min(*proof.lower_bound, best_.value);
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
      .rounds = query_.round - 1,
      .serious_steps = serious_steps_,
      .point = {best_.point.data(), best_.point.data() + best_.point.size()},
      .certificate = PublicCertificate(/*with_subgradient=*/true),
      .primal_solutions = RecoverPrimals(model_.bundle(), include_columns)};
  if (best_.exists()) result.value = sign() * best_.value;
  return result;
}

State Engine::Save(FieldMarks* marks) {
  State state = {.cuts = model_.bundle().Cuts(), .message = stop_.message};
  Archive archive = Archive::Writing(state.facts, marks);
  Persist(archive);
  return state;
}

absl::Status Engine::Load(const State& state) {
  model_.bundle().Load(state.cuts);
  stop_.message = state.message;
  Archive archive = Archive::Reading(state.facts);
  Persist(archive);
  archive.Require(
      stop_.status >= Status::kRunning && stop_.status <= Status::kCancelled,
      "status");
  archive.Require(
      query_.round >= 1 && query_.last_step <= Step::kSerious &&
          query_.coverage <= Coverage::kAny && purpose_ <= Purpose::kCuts &&
          (started_ || purpose_ == Purpose::kStart) &&
          std::ranges::all_of(
              query_.point, [](double value) { return std::isfinite(value); }),
      "query");
  return archive.status();
}

void Engine::Persist(Archive& archive) {
  const int n = problem_.dimension;
  const int components = model_.bundle().components();
  archive.Field("status", stop_.status);
  archive.Field("serious_steps", serious_steps_);

  archive.Field("query.point", query_.point, n);
  archive.Field("query.round", query_.round);
  archive.Field("query.accuracy", query_.accuracy);
  archive.Field("query.last_step", query_.last_step);
  archive.Field("query.coverage", query_.coverage);
  archive.Field("query.purpose", purpose_);
  archive.Field("forecast.rho", forecast_.rho);
  archive.Field("forecast.predicted", forecast_.predicted);
  archive.Field("forecast.at_center", forecast_.at_center);
  archive.Field("forecast.noise", forecast_.noise);
  archive.Field("incomplete.round", incomplete_round_);
  archive.Field("incomplete.uppers", incomplete_uppers_,
                incomplete_round_ == 0 ? 0 : components);

  model_.bundle().Persist(archive);
  best_.Persist(archive, n, components);
  stopping_.Persist(archive);
  archive.Field("guarantee_evaluated", guarantee_evaluated_);
  if (archive.version() >= 2) {
    archive.Field("forecast.duality_gap", forecast_.duality_gap);
    retreat_.Persist(archive, n);
    archive.Field("outside_domain", outside_domain_);
  }
  archive.Field("started", started_);
  archive.Field("quasi_newton", quasi_newton_);
  if (archive.reading()) ChooseMethod();
  if (started_) method_->Persist(archive);
}

}  // namespace proxbundle::core
