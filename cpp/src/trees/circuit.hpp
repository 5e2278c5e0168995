// A tree in normal form, and its independent parts.
#pragma once

#include <algorithm>

#include "phcore/fault_tree.hpp"

namespace phcore::detail::trees {

using Id = std::uint32_t;
/// Twice the number of a vertex or a node, plus one for its negation. Number 0 is "false".
using Edge = std::uint32_t;
constexpr Edge kFalse = 0;
constexpr Edge kTrue = 1;
constexpr Id kNone = static_cast<Id>(-1);

constexpr Id id_of(Edge edge) { return edge >> 1U; }
constexpr Edge edge_to(Index id) { return static_cast<Edge>(2 * id); }
constexpr Edge sign_of(Edge edge) { return edge & 1U; }
constexpr Edge negated(Edge edge) { return edge ^ 1U; }

struct Vertex {
  enum class Kind : std::uint8_t { leaf, all, at_least, odd };
  Kind kind = Kind::leaf;
  /// The threshold of `at_least`, or the variable of a leaf.
  Id k = 0;
  std::vector<Edge> inputs;

  auto operator<=>(const Vertex&) const = default;
};

struct Circuit {
  std::vector<Vertex> vertices{Vertex{}};
  Edge top = kFalse;

  Edge add(Vertex vertex) {
    vertices.push_back(std::move(vertex));
    return edge_to(vertices.size() - 1);
  }
};

/// Depth first from `root`. `meet(id)` is called for each edge, and tells whether to go down it;
/// `leave(id)` is called after the inputs of a vertex that was gone into.
template <class Meet, class Leave>
void walk(const Circuit& circuit, Id root, Meet meet, Leave leave) {
  std::vector<std::pair<Id, Index>> path;
  if (meet(root)) path.emplace_back(root, 0);
  while (!path.empty()) {
    const auto [id, done] = path.back();
    if (done == circuit.vertices[id].inputs.size()) {
      path.pop_back();
      leave(id);
    } else {
      ++path.back().second;
      const Id input = id_of(circuit.vertices[id].inputs[done]);
      if (meet(input)) path.emplace_back(input, 0);
    }
  }
}

/// The vertices under the top, each after its inputs.
std::vector<Id> bottom_up(const Circuit& circuit);

/// Without constants or repeated gates, and the same however the gates and inputs were ordered.
/// Its leaves are the events. Every vertex is under the top, and after its inputs.
Circuit normal_form(const TreeModel& model);

/// Parts that share no event, each after those that it uses and with the whole last. In a part,
/// the variable `events` + j stands for part j.
std::vector<Circuit> split_into_modules(Circuit circuit, Index events);

}  // namespace phcore::detail::trees
