// Union and find, with path halving.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_DISJOINT_SETS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_DISJOINT_SETS_H_

#include <numeric>
#include <vector>

namespace proxbundle::lagrangian {

class DisjointSets {
 public:
  explicit DisjointSets(int size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  int Find(int member) {
    while (parents_[member] != member) {
      member = parents_[member] = parents_[parents_[member]];
    }
    return member;
  }
  void Join(int left, int right) { parents_[Find(left)] = Find(right); }

 private:
  std::vector<int> parents_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_DISJOINT_SETS_H_
