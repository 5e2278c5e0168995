#include "trees/orders.hpp"

#include <queue>

#include "phcore/interrupt.hpp"

namespace phcore::detail::trees {
namespace {

/// An order of the gates and leaves together.
using Line = std::vector<Id>;

Order leaves_of(const Circuit& circuit, Line line) {
  std::erase_if(line, [&](Id id) { return !circuit.vertices[id].inputs.empty(); });
  return line;
}

template <class Before>
Line depth_first(Circuit circuit, const Vector& weights, Before before) {
  for (Vertex& vertex : circuit.vertices) {
    std::ranges::stable_sort(vertex.inputs, before, [&](Edge e) { return weights[id_of(e)]; });
  }
  return bottom_up(circuit);
}

/// The leaves under each vertex, counted once for each path.
Vector sizes(const Circuit& circuit) {
  Vector size(circuit.vertices.size());
  for (Id id = 1; id < size.size(); ++id) {
    for (const Edge input : circuit.vertices[id].inputs) size[id] += size[id_of(input)];
    size[id] = std::max(size[id], 1.0);
  }
  return size;
}

/// What reaches each vertex if every gate divides its share of the top among its inputs.
Vector shares(const Circuit& circuit) {
  Vector share(circuit.vertices.size());
  share[id_of(circuit.top)] = 1;
  for (Index id = share.size(); id-- > 1;) {
    const std::vector<Edge>& inputs = circuit.vertices[id].inputs;
    for (const Edge input : inputs) share[id_of(input)] += share[id] / inputs.size();
  }
  return share;
}

/// By distance from one end of the circuit, which follows a chain or a grid along its length. A
/// gate with many inputs is far from them.
Line end_to_end(const Circuit& circuit) {
  std::vector<std::vector<std::pair<Id, Index>>> links(circuit.vertices.size());
  for (Id id = 1; id < links.size(); ++id) {
    const std::vector<Edge>& inputs = circuit.vertices[id].inputs;
    for (const Edge input : inputs) {
      links[id].emplace_back(id_of(input), inputs.size());
      links[id_of(input)].emplace_back(id, inputs.size());
    }
  }
  Line line{id_of(circuit.top)};
  for (int pass = 0; pass < 3; ++pass) {
    using Reached = std::pair<Index, Id>;
    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> nearest;
    nearest.emplace(0, line.back());
    line.clear();
    std::vector<char> is_placed(links.size());
    while (!nearest.empty()) {
      const auto [distance, id] = nearest.top();
      nearest.pop();
      if (std::exchange(is_placed[id], 1)) continue;
      line.push_back(id);
      for (const auto& [next, length] : links[id]) nearest.emplace(distance + length, next);
    }
  }
  return line;
}

/// FORCE (Aloul, Markov and Sakallah): each vertex moves to the mean centre of the gates that it is
/// part of. A gate with few inputs pulls harder.
Line drawn_together(const Circuit& circuit, Line line) {
  const Index size = circuit.vertices.size();
  const Index rounds = std::clamp<Index>(200'000 / size, 10, 200);
  Vector place(size);
  for (Index round = 0; round < rounds; ++round) {
    for (Index k = 0; k < line.size(); ++k) place[line[k]] = k;
    Vector moment(size);
    Vector pull(size);
    for (Id id = 1; id < size; ++id) {
      const std::vector<Edge>& inputs = circuit.vertices[id].inputs;
      if (inputs.empty()) continue;
      double centre = place[id];
      for (const Edge input : inputs) centre += place[id_of(input)];
      centre /= inputs.size() + 1;
      const auto draw = [&](Id member) {
        moment[member] += centre / inputs.size();
        pull[member] += 1.0 / inputs.size();
      };
      draw(id);
      for (const Edge input : inputs) draw(id_of(input));
    }
    for (const Id id : line) place[id] = moment[id] / pull[id];
    const auto place_of = [&](Id id) { return place[id]; };
    if (std::ranges::is_sorted(line, {}, place_of)) break;
    std::ranges::stable_sort(line, {}, place_of);
    Watch::poll();
  }
  return line;
}

}  // namespace

Order first_order(const Circuit& circuit) {
  return leaves_of(circuit, depth_first(circuit, sizes(circuit), std::greater{}));
}

std::vector<Order> other_orders(const Circuit& circuit) {
  const Vector size = sizes(circuit);
  const auto tight = [&](Line line) {
    return leaves_of(circuit, drawn_together(circuit, std::move(line)));
  };
  const Order along = tight(end_to_end(circuit));
  return {along,
          tight(depth_first(circuit, size, std::less{})),
          tight(depth_first(circuit, size, std::greater{})),
          leaves_of(circuit, depth_first(circuit, shares(circuit), std::greater{})),
          {along.rbegin(), along.rend()}};
}

}  // namespace phcore::detail::trees
