#ifndef PROXBUNDLE_TESTS_SERVER_MEDIAN_ORACLE_H_
#define PROXBUNDLE_TESTS_SERVER_MEDIAN_ORACLE_H_

#include <chrono>
#include <thread>
#include <utility>

#include "proxbundle/client/oracle.h"
#include "tests/server/median_problem.h"

namespace proxbundle::server {

inline client::Oracle MedianOracle(const MedianProblem& problem,
                                   std::chrono::microseconds delay = {}) {
  return [problem, delay](const client::Query& query) {
    std::this_thread::sleep_for(delay);
    std::vector<double> subgradient(problem.dimension());
    const double value = problem.Evaluate(
        query.component, absl::MakeConstSpan(query.point), subgradient.data());
    return client::Answer::Exact(value, std::move(subgradient));
  };
}

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_MEDIAN_ORACLE_H_
