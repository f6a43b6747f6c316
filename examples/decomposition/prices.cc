// Prices the demand for power from three generators, each of which is off or
// runs between its least and its most. Usage: prices HOST:PORT

#include <iostream>
#include <vector>

#include "proxbundle/lagrangian/coordinator.h"

namespace lagrangian = proxbundle::lagrangian;

// Its columns are "on" and "power".
lagrangian::Block Generator(double start_cost, double unit_cost, double least,
                            double most) {
  return {.costs = {start_cost, unit_cost},
          .entries = {{.row = 0, .column = 1, .value = 1}},
          // The optimum is one of these, whatever the query's costs are.
          .solve = [=](const lagrangian::BlockQuery&) {
            return lagrangian::BlockAnswer{
                .solutions = {{0, 0}, {1, least}, {1, most}}};
          }};
}

int main(int argc, char** argv) {
  const auto client = proxbundle::client::Client::Connect(
      argc > 1 ? argv[1] : "localhost:50051");
  if (!client.ok()) {
    std::cerr << client.status() << '\n';
    return 1;
  }
  const auto result = lagrangian::Solve(
      *client,
      {.rows = {{.name = "demand", .lower = 130, .upper = 130}},
       .blocks = {Generator(500, 10, 40, 100), Generator(300, 20, 20, 60),
                  Generator(0, 40, 0, 50)}});
  if (!result.ok() || result->status != proxbundle::v1::STATUS_CONVERGED) {
    std::cerr << (result.ok() ? result->message : result.status().ToString())
              << '\n';
    return 1;
  }
  std::cout << "bound " << result->bound.value_or(0) << ", price "
            << result->multipliers.at("demand") << '\n';
}
