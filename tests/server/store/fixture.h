#ifndef PROXBUNDLE_TESTS_SERVER_STORE_FIXTURE_H_
#define PROXBUNDLE_TESTS_SERVER_STORE_FIXTURE_H_

// What write_fixture stores and fixture_test expects. Released fixtures depend
// on this file and on MedianProblem's numbers, so they may only be added to.

#include "tests/server/median_problem.h"

namespace proxbundle::server {

struct FixtureSession {
  const char* id;
  // The text of further fields of the Session.
  const char* settings;
  // It then has the answers of components 0 and 1 for the next round.
  int rounds;
  bool smooth = false;

  MedianProblem problem() const {
    return smooth ? MedianProblem(6, 3, 2).Squared() : MedianProblem(6, 3, 2);
  }
};

inline constexpr FixtureSession kFixtureSessions[] = {
    {"auto", "labels { key: 'model' value: 'median' }", 4},
    {"asynchronous", "scheduling { asynchronous: true }", 3},
    {"classic", "options { method: METHOD_CLASSIC }", 4},
    {"polyhedral", "options { method: METHOD_ACCELERATED_POLYHEDRAL }", 4},
    {"smooth", "options { method: METHOD_ACCELERATED_SMOOTH rho: 50 }", 4,
     true},
    {"auto-smooth", "options { rho: 50 }", 2, true},
    {"bounded", "problem { lower: [-20, -20, -20, -20, -20, -20] }", 4}};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_STORE_FIXTURE_H_
