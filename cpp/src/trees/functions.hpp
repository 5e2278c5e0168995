// Boolean functions as reduced, ordered binary decision diagrams.
#pragma once

#include "trees/store.hpp"

namespace phcore::detail::trees {

/// A function is an Edge. No low edge is negated, so a function's sign is its value where no
/// variable has occurred.
class Functions {
 public:
  Work work;
  /// How many inputs the latest call of `gate` has joined.
  Index joined = 0;

  [[nodiscard]] Index size() const { return nodes_.size(); }
  [[nodiscard]] Id level(Edge f) const { return nodes_[id_of(f)].level; }
  /// What is left of f once the variable at a level, which is not below f's own, is known.
  [[nodiscard]] Edge side(Edge f, Id at, bool occurred) const {
    const Node node = nodes_[id_of(f)];
    return node.level == at ? (occurred ? node.high : node.low) ^ sign_of(f) : f;
  }

  Edge choice(Id at, Edge low, Edge high) {
    if (low == high) return low;
    const Edge sign = sign_of(low);
    return edge_to(nodes_.find_or_add({at, low ^ sign, high ^ sign})) ^ sign;
  }
  /// The function of a gate whose inputs are these functions.
  Edge gate(const Vertex& vertex, std::vector<Edge> inputs);

 private:
  template <bool kIsParity>
  Edge apply(Edge f, Edge g);
  Edge both(Edge f, Edge g);

  NodeStore nodes_;
  std::array<Cache<Edge>, 2> caches_;
  Recursion<Edge> recursion_;
};

}  // namespace phcore::detail::trees
