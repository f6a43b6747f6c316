#include "client/decomposition/model/communities.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

namespace proxbundle::lagrangian {
namespace {

// Later sweeps move few nodes.
constexpr int kMostLouvainSweeps = 6;

// An edge's `column` is the other node.
struct WeightedGraph {
  std::vector<std::vector<Term>> edges;
  // With the edges within a node, which are not listed.
  std::vector<double> degrees;
};

// Each node in turn joins the neighbouring community that raises the modularity
// most. Returns labels from 0 up.
std::vector<int> MoveNodes(const WeightedGraph& graph, double resolution) {
  const int size = graph.edges.size();
  const double penalty =
      resolution / std::reduce(graph.degrees.begin(), graph.degrees.end());
  std::vector<int> labels(size);
  std::iota(labels.begin(), labels.end(), 0);
  std::vector<double> totals = graph.degrees;
  std::vector<double> ties(size);
  std::vector<int> touched;
  bool moved = true;
  for (int sweep = 0; moved && sweep < kMostLouvainSweeps; ++sweep) {
    moved = false;
    for (int node = 0; node < size; ++node) {
      for (const auto& [other, weight] : graph.edges[node]) {
        if (ties[labels[other]] == 0) touched.push_back(labels[other]);
        ties[labels[other]] += weight;
      }
      const double degree = graph.degrees[node];
      const auto gain = [&](int label) {
        return ties[label] - penalty * degree * totals[label];
      };
      int best = labels[node];
      totals[best] -= degree;
      for (const int label : touched) {
        if (gain(label) > gain(best) + 1e-12 * degree) best = label;
      }
      totals[best] += degree;
      moved |= std::exchange(labels[node], best) != best;
      for (const int label : touched) ties[label] = 0;
      touched.clear();
    }
  }
  std::vector<int> numbers(size, -1);
  int count = 0;
  for (int& label : labels) {
    if (numbers[label] < 0) numbers[label] = count++;
    label = numbers[label];
  }
  return labels;
}

WeightedGraph Contracted(const WeightedGraph& graph,
                         const std::vector<int>& labels, int count) {
  WeightedGraph coarse{std::vector<std::vector<Term>>(count),
                       std::vector<double>(count)};
  for (int node = 0; node < labels.size(); ++node) {
    coarse.degrees[labels[node]] += graph.degrees[node];
    for (const auto& [other, weight] : graph.edges[node]) {
      if (labels[other] != labels[node])
        coarse.edges[labels[node]].push_back({labels[other], weight});
    }
  }
  std::vector<double> sums(count);
  for (std::vector<Term>& edges : coarse.edges) {
    std::erase_if(edges, [&](const Term& edge) {
      return std::exchange(sums[edge.column], sums[edge.column] + edge.value) >
             0;
    });
    for (Term& edge : edges) edge.value = std::exchange(sums[edge.column], 0);
  }
  return coarse;
}

}  // namespace

std::vector<std::vector<int>> ColumnCommunities(const Model& model,
                                                std::span<const double> weights,
                                                double resolution) {
  const int columns = model.columns.size();
  const size_t size = columns + model.rows.size();
  WeightedGraph graph{std::vector<std::vector<Term>>(size),
                      std::vector<double>(size)};
  for (int i = 0; i < model.rows.size(); ++i) {
    for (const Term& term : model.rows[i].terms) {
      graph.edges[term.column].push_back({columns + i, weights[i]});
      graph.edges[columns + i].push_back({term.column, weights[i]});
      graph.degrees[term.column] += weights[i];
      graph.degrees[columns + i] += weights[i];
    }
  }
  std::vector<std::vector<int>> partitions;
  std::vector<int> of_columns(columns);
  std::iota(of_columns.begin(), of_columns.end(), 0);
  while (!graph.edges.empty()) {
    const std::vector<int> labels = MoveNodes(graph, resolution);
    const int count = *std::ranges::max_element(labels) + 1;
    // A level that merges next to nothing is the last.
    if (count > 0.99 * labels.size()) break;
    for (int& label : of_columns) label = labels[label];
    partitions.push_back(of_columns);
    graph = Contracted(graph, labels, count);
  }
  return partitions;
}

}  // namespace proxbundle::lagrangian
