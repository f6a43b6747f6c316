#include "client/decomposition/coordinator/tree_record.h"

#include <algorithm>
#include <cmath>

#include "client/decomposition/coordinator/record_data.pb.h"

namespace proxbundle::lagrangian {

double StoredTree::Bound() const {
  double bound = state.closed_bound;
  for (const OpenNode& node : state.open) bound = std::min(bound, node.bound);
  return bound;
}

std::optional<StoredTree> ReadTree(const v1::CoordinatorRecord& record,
                                   const BlockProblem& problem) {
  RecordData data;
  if (!data.ParseFromString(record.data()) || !data.has_tree())
    return std::nullopt;
  const TreeData& stored = data.tree();
  if (std::isnan(stored.closed_bound()) || !std::isfinite(stored.seconds()))
    return std::nullopt;
  StoredTree tree{{{}, stored.closed_bound(), stored.nodes()},
                  stored.gap(),
                  stored.seconds()};
  for (const TreeData::Node& node : stored.open()) {
    OpenNode& open =
        tree.state.open.emplace_back(OpenNode{.bound = node.bound()});
    for (const TreeData::Copies& some : node.branching()) {
      if (some.lower_size() != some.columns_size() ||
          some.upper_size() != some.columns_size()) {
        return std::nullopt;
      }
      open.branching.push_back({some.family(), some.copies()});
      for (int i = 0; i < some.columns_size(); ++i) {
        open.branching.back().restrictions.push_back(
            {some.columns(i), some.lower(i), some.upper(i)});
      }
    }
    if (std::isnan(open.bound) || !Fits(open.branching, problem))
      return std::nullopt;
  }
  return tree;
}

void WriteTree(const StoredTree& tree, v1::CoordinatorRecord& record) {
  RecordData data;
  if (!data.ParseFromString(record.data())) data.Clear();
  TreeData& stored = *data.mutable_tree();
  stored.Clear();
  stored.set_closed_bound(tree.state.closed_bound);
  stored.set_nodes(tree.state.nodes);
  stored.set_gap(tree.gap);
  stored.set_seconds(tree.seconds);
  for (const OpenNode& open : tree.state.open) {
    TreeData::Node& node = *stored.add_open();
    node.set_bound(open.bound);
    for (const RestrictedCopies& restricted : open.branching) {
      TreeData::Copies& some = *node.add_branching();
      some.set_family(restricted.family);
      some.set_copies(restricted.copies);
      for (const auto& [column, lower, upper] : restricted.restrictions) {
        some.add_columns(column);
        some.add_lower(lower);
        some.add_upper(upper);
      }
    }
  }
  record.set_data(data.SerializeAsString());
}

void AddProgress(const v1::SearchProgress& moment,
                 v1::CoordinatorRecord& record) {
  constexpr int kMostMoments = 200;
  auto& moments = *record.mutable_progress();
  *moments.Add() = moment;
  if (moments.size() <= kMostMoments) return;
  // The one whose neighbours are nearest in time says least.
  int dropped = 1;
  const auto span = [&](int i) {
    return moments[i + 1].seconds() - moments[i - 1].seconds();
  };
  for (int i = 2; i + 1 < moments.size(); ++i) {
    if (span(i) < span(dropped)) dropped = i;
  }
  moments.DeleteSubrange(dropped, 1);
}

}  // namespace proxbundle::lagrangian
