#include "client/decomposition/coordinator/verdict.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"

namespace proxbundle::lagrangian {
namespace {

// Of v1::Limits.
constexpr double kDefaultTolerance = 1e-6;

// The record takes 4,096 bytes of UTF-8, and a block's name may be anything.
std::string FitForRecord(std::string message) {
  message.resize(std::min<size_t>(message.size(), 1000));
  if (std::ranges::all_of(message, absl::ascii_isascii)) return message;
  return absl::CHexEscape(message);
}

}  // namespace

std::string StatusName(v1::Status status) {
  return absl::AsciiStrToLower(
      absl::StripPrefix(v1::Status_Name(status), "STATUS_"));
}

std::optional<double> SignedGap(const Verdict& verdict, bool maximize) {
  if (!verdict.incumbent || !verdict.bound) return std::nullopt;
  return (maximize ? -1 : 1) * (*verdict.incumbent - *verdict.bound) /
         (1 + std::abs(*verdict.incumbent));
}

double ToleranceOf(const v1::Limits& limits) {
  return limits.has_tolerance() ? limits.tolerance() : kDefaultTolerance;
}

bool CloseGap(const v1::Limits& limits, bool maximize, Verdict& verdict) {
  const double tolerance = ToleranceOf(limits);
  const std::optional<double> gap = SignedGap(verdict, maximize);
  // An incumbent may beat the bound by what its own tolerance allows.
  if (!gap || *gap > tolerance || *gap < -kDefaultTolerance) return false;
  if (verdict.status == v1::STATUS_CONVERGED) return true;
  verdict.status = v1::STATUS_CONVERGED;
  verdict.message = absl::StrFormat(
      "the bound meets the incumbent within the tolerance %g", tolerance);
  return true;
}

Verdict VerdictOf(const v1::Session& session) {
  Verdict verdict{session.status(), session.message()};
  if (session.has_best_value()) verdict.bound = session.best_value();
  const v1::CoordinatorRecord& record = session.coordinator();
  if (record.has_bound()) verdict.bound = record.bound();
  if (record.has_incumbent_value())
    verdict.incumbent = record.incumbent_value();
  if (v1::Status recorded; v1::Status_Parse(
          "STATUS_" + absl::AsciiStrToUpper(record.status()), &recorded)) {
    verdict.status = recorded;
    verdict.message = record.message();
  } else if (session.status() == v1::STATUS_UNBOUNDED) {
    verdict.status = v1::STATUS_INFEASIBLE;
    verdict.message =
        "the bound improves without end, so no solutions of the blocks meet "
        "the linking rows";
  } else if (session.status() == v1::STATUS_INFEASIBLE) {
    verdict.status = v1::STATUS_UNBOUNDED;
    verdict.message =
        "no multipliers give a finite bound, so the model is unbounded if it "
        "is feasible";
  }
  return verdict;
}

absl::Status Publish(const client::Client& client, const v1::Session& session,
                     const Verdict& verdict) {
  const auto edit = [&](v1::CoordinatorRecord& record) {
    const auto before = std::tuple(record.status(), record.message(),
                                   record.has_bound(), record.bound());
    const bool own = verdict.status == session.status() &&
                     verdict.message == session.message();
    record.set_status(own ? "" : StatusName(verdict.status));
    record.set_message(own ? "" : FitForRecord(verdict.message));
    record.clear_bound();
    if (verdict.bound && *verdict.bound != session.best_value()) {
      record.set_bound(*verdict.bound);
    }
    return before != std::tuple(record.status(), record.message(),
                                record.has_bound(), record.bound());
  };
  // Without a change, the record's solution need not be fetched.
  if (v1::CoordinatorRecord known = session.coordinator(); !edit(known)) {
    return absl::OkStatus();
  }
  return client.UpdateCoordinatorRecord(session.id(), edit).status();
}

absl::Status StopSession(const client::Client& client,
                         const std::string& session_id,
                         const Verdict& verdict) {
  // The record goes first, so that whoever sees the stop finds its reason.
  v1::Session running;
  running.set_id(session_id);
  absl::Status status =
      Publish(client, running, {verdict.status, verdict.message});
  if (status.ok()) status = client.CancelSession(session_id).status();
  return status;
}

}  // namespace proxbundle::lagrangian
