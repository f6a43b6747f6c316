// median_worker ADDRESS SESSION DIMENSION COMPONENTS SEED is a worker for the
// kill test to kill.

#include <iostream>
#include <string>

#include "proxbundle/client/client.h"
#include "tests/server/median_oracle.h"

int main(int argc, char** argv) {
  if (argc != 6) return 2;
  const proxbundle::server::MedianProblem problem(
      std::stoi(argv[3]), std::stoi(argv[4]), std::stoi(argv[5]));
  const auto client =
      proxbundle::client::Client::Connect(argv[1], {.connect_seconds = 120});
  const absl::Status status =
      client.ok()
          ? client
                ->Serve(argv[2],
                        MedianOracle(problem, std::chrono::milliseconds(1)))
                .status()
          : client.status();
  if (!status.ok()) std::cerr << status << '\n';
  return status.ok() ? 0 : 1;
}
