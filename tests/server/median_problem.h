#ifndef PROXBUNDLE_TESTS_SERVER_MEDIAN_PROBLEM_H_
#define PROXBUNDLE_TESTS_SERVER_MEDIAN_PROBLEM_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "proxbundle/v1/service.pb.h"

namespace proxbundle::server {

// Component k is |x - a_k|_1, so the coordinatewise median of the a_k is
// optimal.
class MedianProblem {
 public:
  explicit MedianProblem(int dimension = 4, int components = 3, int seed = 1)
      : anchors_(components, std::vector<double>(dimension)) {
    // The engine's output is the same everywhere, unlike the distributions'.
    std::mt19937 random(seed);
    for (std::vector<double>& anchor : anchors_) {
      for (double& entry : anchor) entry = random() % 2001 / 100.0 - 10;
    }
  }

  // The smooth variant |x - a_k|^2 / 2, whose optimum is the mean.
  MedianProblem Squared() const {
    MedianProblem squared = *this;
    squared.squared_ = true;
    return squared;
  }

  int dimension() const { return anchors_[0].size(); }
  int components() const { return anchors_.size(); }

  // Appends a subgradient and returns the value.
  template <typename Doubles>
  double Evaluate(int component, absl::Span<const double> x,
                  Doubles subgradient) const {
    double value = 0;
    for (int i = 0; i < dimension(); ++i) {
      const double difference = x[i] - anchors_[component][i];
      // Iterates land on the kinks, where rounding must not pick the side.
      const double sign = difference < -1e-10 ? -1 : 1;
      value += squared_ ? difference * difference / 2 : sign * difference;
      *subgradient++ = squared_ ? difference : sign;
    }
    return value;
  }

  double Value(absl::Span<const double> x) const {
    std::vector<double> unused(dimension());
    double value = 0;
    for (int k = 0; k < components(); ++k)
      value += Evaluate(k, x, unused.data());
    return value;
  }

  double Minimum() const {
    std::vector<double> median;
    for (int i = 0; i < dimension(); ++i) {
      std::vector<double> column(components());
      for (int k = 0; k < components(); ++k) column[k] = anchors_[k][i];
      std::ranges::sort(column);
      median.push_back(squared_ ? std::reduce(column.begin(), column.end()) /
                                      components()
                                : column[column.size() / 2]);
    }
    return Value(median);
  }

  v1::CreateSessionRequest Request(const std::string& id) const {
    v1::CreateSessionRequest request;
    request.set_session_id(id);
    v1::Problem& problem = *request.mutable_session()->mutable_problem();
    problem.set_dimension(dimension());
    for (int k = 0; k < components(); ++k)
      problem.add_components()->set_smooth(squared_);
    return request;
  }

  // For the given components, or else for those that the query asks for.
  v1::AnswerBatch Answer(const v1::Query& query,
                         std::vector<int> components = {}) const {
    if (components.empty()) {
      components.assign(query.components().begin(), query.components().end());
    }
    v1::AnswerBatch batch;
    batch.set_token(query.token());
    v1::ExactAnswers& exact = *batch.mutable_exact();
    for (const int component : components) {
      exact.add_components(component);
      exact.add_values(Evaluate(component, query.point(),
                                google::protobuf::RepeatedFieldBackInserter(
                                    exact.mutable_dense_subgradients())));
    }
    return batch;
  }

 private:
  std::vector<std::vector<double>> anchors_;
  bool squared_ = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_MEDIAN_PROBLEM_H_
