#ifndef PROXBUNDLE_CORE_METHOD_EVALUATION_H_
#define PROXBUNDLE_CORE_METHOD_EVALUATION_H_

#include <cstdint>
#include <vector>

#include "core/method/lower_model.h"
#include "proxbundle/core/oracle.h"

namespace proxbundle::core {

// A cut from an answer, before the bundle takes it.
struct NewCut {
  BundleCut cut;
  // At the answer's point.
  double value = 0.0;
};

// One component's answer, in the sign of minimisation.
struct Reply {
  int component = 0;
  // The best cut at the point comes first, and feasibility cuts last.
  std::vector<NewCut> cuts;
  // The proven upper value, or infinity.
  double upper = kInfinity;
  bool exact = false;
  // The component is infinite at the point, with or without feasibility cuts.
  bool infeasible = false;

  bool has_cut() const { return !cuts.empty() && !cuts[0].cut.feasibility; }
};

// How many digits an oracle's numbers take. Saved states hold these numbers.
enum class Digits {
  // They are short or round, as exact values often are.
  kFew = 0,
  // They fill a float, so the oracle rounds to single precision.
  kSingle = 1,
  kDouble = 2,
};

// What the answers at one point show about the whole objective.
struct Evaluation {
  VectorXd point;
  // The objective if all answers are exact. Otherwise each component counts
  // with its model after the new cuts or, if it gave a bound and no cut, with
  // that bound. Infinity outside a component's domain.
  double value = 0.0;
  // By how much the components that did not answer may exceed their models, if
  // they are like those that did.
  double unseen_error = 0.0;
  // The sum of the best cuts' slopes and the exact terms' gradient.
  VectorXd gradient;
  // The sum of their absolute values.
  VectorXd gradient_size;
  // Whether a component was infinite there and gave no feasibility cut.
  bool outside_domain = false;
  // Whether the answers held a cut that the bundle lacked.
  bool has_new_cut = false;
  // Whether one was a feasibility cut that the point violates beyond rounding.
  bool has_new_boundary = false;
  // Whether every component gave an exact answer.
  bool exact = true;
  // The sum of the gaps between inexact answers' bounds and their best cuts.
  double inexactness = 0.0;
  // The most that a cut's value takes, and an entry of its slope.
  Digits value_digits = Digits::kFew;
  Digits slope_digits = Digits::kFew;
  // For each component, the most that a value takes, of those that would be
  // long if they were exact.
  std::vector<Digits> component_digits;

  // Whether feasibility cuts are why it has no value.
  bool refused() const { return value == kInfinity && !outside_domain; }
};

// The size of slope whose rounding errors an oracle's slopes may hold, where f
// has this value.
double SlopeBehindRounding(double steepest, double value);

// The component's own coordinates of `point`. They may lie in `buffer`.
const double* LocalPoint(const Component& component, const VectorXd& point,
                         std::vector<double>& buffer);

// Converts valid answers, and orders them by component so that nothing depends
// on the order in which they came.
std::vector<Reply> ToReplies(const Problem& problem, int64_t round,
                             const VectorXd& point,
                             std::vector<Answer> answers);

// Adds the cuts that the bundle lacks. Its trial point must be `point`.
Evaluation Absorb(VectorXd point, std::vector<Reply> replies,
                  LowerModel& model);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_EVALUATION_H_
