// Sums over ranges that never subtract, so that a tiny range beside a large one keeps its digits.
#pragma once

#include "phcore/types.hpp"

namespace phcore::detail {

/// A binary tree over leaves: either `assign` and ask for sums, or `clear`, add and `settle`.
template <class S>
class RangeSums {
 public:
  void assign(const std::vector<S>& leaves) {
    clear(leaves.size());
    std::copy(leaves.begin(), leaves.end(), &nodes_[size_]);
    for (Index k = size_; k-- > 1;) nodes_[k] = nodes_[2 * k] + nodes_[2 * k + 1];
  }
  [[nodiscard]] S sum(Index begin, Index end) const {
    S total{};
    cover(begin, end, [&](Index node) { total += nodes_[node]; });
    return total;
  }

  void clear(Index size) {
    size_ = size;
    nodes_.assign(2 * size, S{});
  }
  void add(Index begin, Index end, S value) {
    cover(begin, end, [&](Index node) { nodes_[node] += value; });
  }
  /// The total added to each leaf.
  const S* settle() {
    for (Index k = 2; k < 2 * size_; ++k) nodes_[k] += nodes_[k / 2];
    return &nodes_[size_];
  }

 private:
  template <class Visit>
  void cover(Index begin, Index end, Visit visit) const {
    for (begin += size_, end += size_; begin < end; begin /= 2, end /= 2) {
      if (begin % 2 == 1) visit(begin++);
      if (end % 2 == 1) visit(--end);
    }
  }

  Index size_ = 0;
  std::vector<S> nodes_;
};

}  // namespace phcore::detail
