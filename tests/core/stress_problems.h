// Seeded convex problems whose minimum is known from their construction.
//
// Each is a well-scaled function h with its least value at 0, under a change of
// variables: f(x) = h(T (x - solution)). Any invertible T leaves the minimum as
// it is. Bounds and other restrictions are planted through the optimality
// conditions.

#ifndef PROXBUNDLE_TESTS_CORE_STRESS_PROBLEMS_H_
#define PROXBUNDLE_TESTS_CORE_STRESS_PROBLEMS_H_

#include <string>

#include "tests/core/test_problems.h"

namespace proxbundle::core {

struct StressProblem {
  TestProblem test;
  // The family and the parameters that were drawn.
  std::string name;
  std::string family;
  // That of T, from 1 to 1e10.
  double condition = 1.0;
  Options options;
};

// Each last one of so many seeds has 51 to 204 variables, and the others 2
// to 40.
inline constexpr int kSeedsPerLargeProblem = 49;

// What is added to a seed's problem.
enum class StressVariant {
  kPlain,
  // Linear equalities and inequalities.
  kConstraints,
  // Linear inequalities that only feasibility cuts show.
  kPolyhedralDomain,
  // An ellipsoid that only feasibility cuts show.
  kCurvedDomain,
  // Variables whose effect is a combination of the others'.
  kCollinear,
  // A single oblique direction that is 1e6 to 1e10 times fainter than the
  // others, and along which there may be little to gain.
  kFaint,
};

StressProblem MakeStressProblem(int seed,
                                StressVariant variant = StressVariant::kPlain);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_TESTS_CORE_STRESS_PROBLEMS_H_
