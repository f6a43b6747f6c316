#include "core/method/evaluation.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "core/model/cut.h"
#include "core/model/pruning.h"
#include "core/tuning.h"
#include "core/validation/checks.h"

namespace proxbundle::core {
namespace {

Reply ToReply(Answer answer, double sign, int64_t round,
              const double* local_point) {
  Reply reply = {.component = answer.component,
                 .infeasible = !answer.feasibility_cuts.empty()};
  const auto add = [&](Cut& cut, bool feasibility) {
    const double cut_sign = feasibility ? 1.0 : sign;
    NewCut added = {.value = cut_sign * cut.value};
    added.cut = AffineCut(std::move(cut), cut_sign, local_point);
    added.cut.component = reply.component;
    added.cut.round = round;
    added.cut.feasibility = feasibility;
    reply.cuts.push_back(std::move(added));
  };
  if (LeavesDomain(answer, sign)) {
    answer = {.feasibility_cuts = std::move(answer.feasibility_cuts)};
    reply.infeasible = true;
  }
  for (Cut& cut : answer.cuts) add(cut, false);
  if (reply.cuts.size() > 1)
    std::ranges::stable_sort(reply.cuts, std::greater(), &NewCut::value);
  for (Cut& cut : answer.feasibility_cuts) add(cut, true);

  if (answer.value_bound) {
    reply.upper = sign * *answer.value_bound;
  } else if (!answer.value_unknown && !reply.infeasible) {
    reply.upper = reply.cuts.front().value;
  }
  reply.exact = reply.has_cut() && reply.upper <= reply.cuts.front().value;
  return reply;
}

Digits DigitsOf(double value, bool may_be_exact) {
  constexpr int kDoubleBits = std::numeric_limits<double>::digits;
  constexpr int kFloatBits = std::numeric_limits<float>::digits;
  constexpr uint64_t kLeadingBit = uint64_t{1} << (kDoubleBits - 1);
  const int bits =
      kDoubleBits -
      std::countr_zero(std::bit_cast<uint64_t>(value) | kLeadingBit);
  if (bits > kFloatBits) return Digits::kDouble;
  return bits <= kFloatBits - 4 || may_be_exact ? Digits::kFew
                                                : Digits::kSingle;
}

bool IsWhole(double value) { return value == std::trunc(value); }

// From 2^24 on, floats skip whole numbers. An exact value then fits one only by
// chance, or because it is round, as a penalty of 1e9 is.
bool IsLikelyExact(double value) {
  return std::abs(value) < 0x1p24 ? IsWhole(value) : IsWhole(value / 1000.0);
}

// An exact value is short where its variables are round, and its intercept is
// then short too. So is one whose terms have cancelled most of their bits.
bool MayBeShortAnyway(const NewCut& added) {
  return DigitsOf(added.cut.intercept, false) != Digits::kDouble ||
         std::abs(added.value) < 0x1p-18 * added.cut.magnitude;
}

void CountDigits(const NewCut& added, Evaluation& evaluation) {
  const Digits digits = DigitsOf(added.value, IsLikelyExact(added.value));
  evaluation.value_digits = std::max(evaluation.value_digits, digits);
  if (digits == Digits::kDouble || !MayBeShortAnyway(added)) {
    Digits& own = evaluation.component_digits[added.cut.component];
    own = std::max(own, digits);
  }
  Digits& most = evaluation.slope_digits;
  for (const double entry : added.cut.slope.values) {
    if (most == Digits::kDouble) return;
    most = std::max(most, DigitsOf(entry, IsWhole(entry)));
  }
}

bool Duplicates(const NewCut& added, const Entry& entry) {
  const BundleCut& old = *entry.cut;
  const BundleCut& cut = added.cut;
  return std::abs(old.intercept - cut.intercept) <=
             4.0 * kEpsilon * cut.magnitude &&
         old.magnitude <= 2.0 * (cut.magnitude + std::abs(cut.intercept)) &&
         old.feasibility == cut.feasibility && !old.aggregate &&
         old.primal.has_value() == cut.primal.has_value() &&
         old.slope.sparse == cut.slope.sparse &&
         old.slope.indices == cut.slope.indices &&
         old.slope.values == cut.slope.values;
}

// Returns the slope of the new cut, or of the old one that equals it.
Slope Insert(NewCut added, Bundle& bundle) {
  for (Entry& entry : bundle.of(added.cut.component)) {
    if (!Duplicates(added, entry)) continue;
    entry.idle = 0.0;
    return entry.slope;
  }
  Entry& entry = bundle.Add(std::move(added.cut));
  entry.at_trial = added.value;
  return entry.slope;
}

// Null if the component has no cut.
const Entry* TopAtTrial(const std::vector<Entry>& entries) {
  const Entry* top = nullptr;
  for (const Entry& entry : entries) {
    if (entry.cut->feasibility) continue;
    if (top == nullptr || entry.at_trial > top->at_trial) top = &entry;
  }
  return top;
}

void AddSlope(const Slope& slope, bool is_first, Evaluation& evaluation) {
  const auto values = VectorXd::Map(slope.values, slope.size);
  if (is_first) {
    if (slope.is_plain() && slope.size == evaluation.point.size()) {
      evaluation.gradient = values;
      evaluation.gradient_size = values.cwiseAbs();
      return;
    }
    evaluation.gradient.setZero(evaluation.point.size());
    evaluation.gradient_size.setZero(evaluation.point.size());
  }
  if (slope.is_plain()) {
    evaluation.gradient.head(slope.size) += values;
    evaluation.gradient_size.head(slope.size) += values.cwiseAbs();
    return;
  }
  ForEachEntry(slope, [&](int j, double value) {
    evaluation.gradient[j] += value;
    evaluation.gradient_size[j] += std::abs(value);
  });
}

// A row's multiplier gives its variables rounding errors of the steepest
// slope's size, against which a slope that is itself such an error is no
// measure.
void DropRoundingSlopes(const std::vector<int>& tied, Evaluation& evaluation) {
  if (tied.empty()) return;
  VectorXd& sizes = evaluation.gradient_size;
  const double negligible =
      tuning::kNegligibleSlope *
      SlopeBehindRounding(sizes.maxCoeff(), evaluation.value);
  for (const int j : tied) {
    if (sizes[j] <= negligible) sizes[j] = 0.0;
  }
}

}  // namespace

double SlopeBehindRounding(double steepest, double value) {
  return std::min(steepest,
                  tuning::kSteepestOverValue * (1.0 + std::abs(value)));
}

const double* LocalPoint(const Component& component, const VectorXd& point,
                         std::vector<double>& buffer) {
  if (component.coordinates.empty()) return point.data();
  buffer.clear();
  for (const int32_t j : component.coordinates) buffer.push_back(point[j]);
  return buffer.data();
}

std::vector<Reply> ToReplies(const Problem& problem, int64_t round,
                             const VectorXd& point,
                             std::vector<Answer> answers) {
  std::vector<Reply> replies;
  replies.reserve(answers.size());
  std::vector<double> buffer;
  for (Answer& answer : answers) {
    const double* local_point =
        LocalPoint(problem.components[answer.component], point, buffer);
    replies.push_back(
        ToReply(std::move(answer), SignOf(problem.sense), round, local_point));
  }
  std::ranges::sort(replies, {}, &Reply::component);
  return replies;
}

Evaluation Absorb(VectorXd point, std::vector<Reply> replies,
                  LowerModel& model) {
  Bundle& bundle = model.bundle();
  Evaluation evaluation = {.point = std::move(point)};
  evaluation.gradient = model.spares().Take();
  evaluation.gradient_size = model.spares().Take();
  evaluation.value = model.objective().Value(evaluation.point);
  if (model.objective().has_gradient()) {
    evaluation.gradient.setZero(evaluation.point.size());
    model.objective().AddGradient(evaluation.point, evaluation.gradient);
    evaluation.gradient_size = evaluation.gradient.cwiseAbs();
  }

  evaluation.component_digits.resize(bundle.components());
  const int cuts_before = bundle.size();
  double seen_error = 0.0;
  auto next = replies.begin();
  for (int k = 0; k < bundle.components(); ++k) {
    const Entry* top = TopAtTrial(bundle.of(k));
    double value = top == nullptr ? -kInfinity : top->at_trial;
    Slope slope = top == nullptr ? Slope() : top->slope;
    const bool answered = next != replies.end() && next->component == k;
    evaluation.exact = evaluation.exact && answered && next->exact;
    if (answered) {
      Reply& reply = *next++;
      const double before = value;
      const bool has_cut = reply.has_cut();
      for (NewCut& added : reply.cuts) {
        const bool leads = has_cut && &added == &reply.cuts.front() &&
                           (reply.exact || added.value > value);
        if (leads) value = added.value;
        CountDigits(added, evaluation);
        const bool excludes =
            added.cut.feasibility &&
            added.value > kFeasibilityMargin * added.cut.magnitude;
        const int cuts = bundle.size();
        const Slope inserted = Insert(std::move(added), bundle);
        evaluation.has_new_boundary |= excludes && bundle.size() > cuts;
        if (leads) slope = inserted;
      }
      if (reply.upper < kInfinity && value > -kInfinity) {
        evaluation.inexactness += std::max(0.0, reply.upper - value);
      }
      if (reply.infeasible && reply.cuts.empty())
        evaluation.outside_domain = true;
      if (top != nullptr) seen_error += value - before;
      if (reply.infeasible || (!has_cut && reply.upper < kInfinity)) {
        value = reply.upper;
      }
    }
    if (value > -kInfinity) evaluation.value += value;
    AddSlope(slope, k == 0 && !model.objective().has_gradient(), evaluation);
  }
  DropRoundingSlopes(model.objective().tied_variables(), evaluation);
  evaluation.has_new_cut = bundle.size() > cuts_before;
  if (!replies.empty()) {
    evaluation.unseen_error = seen_error / std::ssize(replies) *
                              (bundle.components() - std::ssize(replies));
  }
  return evaluation;
}

}  // namespace proxbundle::core
