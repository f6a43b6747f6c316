// Minimises |x - 3| + |y + 1| + |x + y| with the core library and no server.

#include <cmath>
#include <iostream>

#include "proxbundle/core/solver.h"

namespace core = proxbundle::core;

core::Answer Evaluate(double x, double y) {
  const auto sign = [](double t) { return std::copysign(1.0, t); };
  core::Cut cut;
  cut.value = std::abs(x - 3) + std::abs(y + 1) + std::abs(x + y);
  cut.subgradient.values = {sign(x - 3) + sign(x + y),
                            sign(y + 1) + sign(x + y)};
  return {.component = 0, .cuts = {cut}};
}

int main() {
  core::Problem problem;
  problem.dimension = 2;
  problem.components.resize(1);
  absl::StatusOr<core::Solver> solver = core::Solver::Create(problem);
  absl::Status status = solver.status();
  while (status.ok() && solver->status() == core::Status::kRunning) {
    const std::vector<double>& point = solver->Ask().point;
    status = solver->Tell({Evaluate(point[0], point[1])}).status();
  }
  if (!status.ok()) {
    std::cerr << status << '\n';
    return 1;
  }
  const core::Result result = solver->GetResult();
  std::cout << result.message << "\nminimum " << result.value.value_or(NAN)
            << '\n';
}
