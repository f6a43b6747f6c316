// Finds a median, the minimiser of a sum of |x - a|, with a server's help.
// Usage: remote_oracle [HOST:PORT]

#include <array>
#include <cmath>
#include <iostream>

#include "proxbundle/client/client.h"

namespace client = proxbundle::client;

constexpr std::array<double, 5> kData = {1, 2, 4, 8, 16};

client::Answer Distance(const client::Query& query) {
  const double offset = query.point[0] - kData[query.component];
  return client::Answer::Exact(std::abs(offset), {std::copysign(1.0, offset)});
}

int main(int argc, char** argv) {
  proxbundle::v1::CreateSessionRequest request;
  proxbundle::v1::Problem& problem =
      *request.mutable_session()->mutable_problem();
  problem.set_dimension(1);
  for (size_t k = 0; k < kData.size(); ++k) problem.add_components();

  const auto server =
      client::Client::Connect(argc > 1 ? argv[1] : "localhost:50051");
  const auto result =
      server.ok() ? server->Solve(request, Distance) : server.status();
  if (!result.ok()) {
    std::cerr << result.status() << '\n';
    return 1;
  }
  std::cout << result->message() << "\nminimum " << result->value() << '\n';
}
