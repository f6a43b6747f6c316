#include "client/decomposition/coordinator/verdict.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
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

// Returns whether that changed it.
bool SetStatus(const std::string& status, const std::string& message,
               v1::CoordinatorRecord& record) {
  if (record.status() == status && record.message() == message) return false;
  record.set_status(status);
  record.set_message(message);
  return true;
}

}  // namespace

bool FixesFirstStage(const v1::Session& session) {
  const auto form = session.labels().find(kFormLabel);
  return form != session.labels().end() && form->second == kFirstStageForm;
}

std::string StatusName(v1::Status status) {
  return absl::AsciiStrToLower(
      absl::StripPrefix(v1::Status_Name(status), "STATUS_"));
}

std::string StatusName(const Verdict& verdict) {
  return verdict.optimal && verdict.status == v1::STATUS_CONVERGED
             ? kOptimalStatus
             : StatusName(verdict.status);
}

bool SetStatus(const Verdict& verdict, v1::CoordinatorRecord& record) {
  return SetStatus(StatusName(verdict), FitForRecord(verdict.message), record);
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

bool MeetGap(double gap, bool maximize, Verdict& verdict) {
  const std::optional<double> left = SignedGap(verdict, maximize);
  if (!left || *left > 1.000001 * std::max(gap, kLeastGap) ||
      *left < -kDefaultTolerance)
    return false;
  verdict.status = v1::STATUS_CONVERGED;
  verdict.optimal = true;
  verdict.message =
      absl::StrFormat("the bound meets the incumbent within the gap %g",
                      std::max(gap, kLeastGap));
  return true;
}

void WithholdBeatenBound(bool maximize, Verdict& verdict) {
  if (SignedGap(verdict, maximize).value_or(0) >= -kLargestOverlap) return;
  verdict = {v1::STATUS_NUMERICAL_ERROR,
             absl::StrCat("the incumbent beats the bound ",
                          verdict.bound.value_or(0), ", so that is withheld"),
             std::nullopt, verdict.incumbent};
}

Verdict VerdictOf(const v1::Session& session) {
  Verdict verdict{session.status(), session.message()};
  const bool first_stage = FixesFirstStage(session);
  if (session.has_best_value()) {
    (first_stage ? verdict.incumbent : verdict.bound) = session.best_value();
  }
  const v1::CoordinatorRecord& record = session.coordinator();
  if (record.has_bound()) verdict.bound = record.bound();
  if (std::isinf(record.bound())) verdict.bound.reset();
  if (record.has_incumbent_value())
    verdict.incumbent = record.incumbent_value();
  if (v1::Status recorded; v1::Status_Parse(
          "STATUS_" + absl::AsciiStrToUpper(record.status()), &recorded)) {
    verdict.status = recorded;
    verdict.message = record.message();
  } else if (record.status() == kOptimalStatus ||
             record.status() == kBranchingStatus) {
    verdict.optimal = record.status() == kOptimalStatus;
    verdict.status =
        verdict.optimal ? v1::STATUS_CONVERGED : v1::STATUS_RUNNING;
    verdict.message = record.message();
  } else if (first_stage) {
    return verdict;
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
                     const Verdict& verdict, bool maximize) {
  const auto edit = [&](v1::CoordinatorRecord& record) {
    const bool own = verdict.status == session.status() &&
                     verdict.message == session.message();
    const bool changed =
        own ? SetStatus("", "", record) : SetStatus(verdict, record);
    if (FixesFirstStage(session)) return changed;
    const auto before = std::pair(record.has_bound(), record.bound());
    record.clear_bound();
    if (verdict.bound && *verdict.bound != session.best_value()) {
      record.set_bound(*verdict.bound);
    } else if (!verdict.bound && !own &&
               verdict.status == v1::STATUS_NUMERICAL_ERROR) {
      record.set_bound(maximize ? kNoBound : -kNoBound);
    }
    return changed || before != std::pair(record.has_bound(), record.bound());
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
  const auto edit = [&](v1::CoordinatorRecord& record) {
    return SetStatus(verdict, record);
  };
  absl::Status status =
      client.UpdateCoordinatorRecord(session_id, edit).status();
  if (status.ok()) status = client.CancelRounds(session_id).status();
  return status;
}

}  // namespace proxbundle::lagrangian
