// A module is a gate that is the only way to all that is under it. Its parent sees one variable.
#include <map>
#include <numeric>
#include <utility>

#include "trees/circuit.hpp"

namespace phcore::detail::trees {
namespace {

/// Inputs that stand in the same "and" gates, and nowhere else, get an "and" of their own.
void group_companions(Circuit& circuit) {
  std::vector<std::vector<Id>> parents(2 * circuit.vertices.size());
  std::vector<char> is_alone(parents.size());
  for (const Id id : bottom_up(circuit)) {
    for (const Edge input : circuit.vertices[id].inputs) {
      parents[input].push_back(id);
      is_alone[negated(input)] = 1;
      if (circuit.vertices[id].kind != Vertex::Kind::all) is_alone[input] = 1;
    }
  }
  std::map<std::vector<Id>, std::vector<Edge>> groups;
  for (Edge edge = 0; edge < parents.size(); ++edge) {
    const bool is_event = circuit.vertices[id_of(edge)].kind == Vertex::Kind::leaf;
    if (parents[edge].size() > (is_event ? 0 : 1) && !is_alone[edge]) {
      groups[parents[edge]].push_back(edge);
    }
  }
  std::vector<Edge> stands_in(parents.size(), kNone);
  const Index old_size = circuit.vertices.size();
  for (const auto& [users, members] : groups) {
    if (members.size() == 1) continue;
    for (const Edge member : members) stands_in[member] = kTrue;
    stands_in[members[0]] = circuit.add({Vertex::Kind::all, 0, members});
  }
  for (Index id = 1; id < old_size; ++id) {
    std::vector<Edge>& inputs = circuit.vertices[id].inputs;
    for (Edge& input : inputs) input = stands_in[input] == kNone ? input : stands_in[input];
    std::erase(inputs, kTrue);
  }
}

/// By Dutuit and Rauzy's dates: all visits to what is under a module fall within its own visit.
std::vector<char> find_modules(const Circuit& circuit) {
  struct Dates {
    Index first = 0, left = 0, last = 0;
  };
  std::vector<Dates> dates(circuit.vertices.size());
  std::vector<Id> order;
  Index now = 0;
  const auto meet = [&](Id id) {
    dates[id].last = ++now;
    if (dates[id].first != 0) return false;
    dates[id].first = now;
    return true;
  };
  walk(circuit, id_of(circuit.top), meet, [&](Id id) {
    dates[id].left = ++now;
    order.push_back(id);
  });
  std::vector<char> is_module(dates.size());
  for (const Id id : order) {
    Index first = TreeModel::kAny;
    Index last = 0;
    for (const Edge input : circuit.vertices[id].inputs) {
      first = std::min(first, dates[id_of(input)].first);
      last = std::max(last, dates[id_of(input)].last);
    }
    is_module[id] = static_cast<char>(first > dates[id].first && last < dates[id].left);
    dates[id].first = std::min(dates[id].first, first);
    dates[id].last = std::max(dates[id].last, last);
  }
  return is_module;
}

/// Where the inputs of a module's "and" or "odd" fall into sets that share nothing, each set gets
/// a gate of its own.
void group_independent_inputs(Circuit& circuit) {
  const std::vector<char> is_module = find_modules(circuit);
  std::vector<Id> found_by(is_module.size(), kNone);
  for (Id root = 1; root < is_module.size(); ++root) {
    const Vertex gate = circuit.vertices[root];
    if (!is_module[root] || gate.kind == Vertex::Kind::at_least) continue;
    std::vector<Id> leader(gate.inputs.size());
    std::iota(leader.begin(), leader.end(), 0);
    const auto leader_of = [&](Id place) {
      while (leader[place] != place) place = leader[place] = leader[leader[place]];
      return place;
    };
    for (Id place = 0; place < leader.size(); ++place) {
      const auto meet = [&](Id id) {
        if (found_by[id] != kNone) {
          leader[leader_of(place)] = leader_of(found_by[id]);
          return false;
        }
        found_by[id] = place;
        return !is_module[id];
      };
      walk(circuit, id_of(gate.inputs[place]), meet, [](Id) {});
    }
    std::map<Id, std::vector<Edge>> sets;
    for (Id place = 0; place < leader.size(); ++place) {
      sets[leader_of(place)].push_back(gate.inputs[place]);
    }
    if (sets.size() < 2) continue;
    std::vector<Edge> inputs;
    inputs.reserve(sets.size());
    for (const auto& [place, members] : sets) {
      inputs.push_back(members.size() == 1 ? members[0] : circuit.add({gate.kind, 0, members}));
    }
    circuit.vertices[root].inputs = std::move(inputs);
  }
}

}  // namespace

std::vector<Circuit> split_into_modules(Circuit circuit, Index events) {
  if (circuit.vertices[id_of(circuit.top)].inputs.empty()) return {std::move(circuit)};
  group_companions(circuit);
  group_independent_inputs(circuit);
  const std::vector<char> is_module = find_modules(circuit);
  std::vector<Circuit> modules;
  std::vector<Edge> moved(is_module.size(), kNone);
  for (const Id root : bottom_up(circuit)) {
    if (!is_module[root] || circuit.vertices[root].inputs.empty()) continue;
    Circuit& module = modules.emplace_back();
    const auto copy = [&](Id id) {
      Vertex vertex = circuit.vertices[id];
      for (Edge& input : vertex.inputs) input = moved[id_of(input)] ^ sign_of(input);
      moved[id] = module.add(std::move(vertex));
    };
    walk(circuit, root, [&](Id id) { return moved[id] == kNone; }, copy);
    module.top = std::exchange(moved[root], kNone);
    circuit.vertices[root] = {Vertex::Kind::leaf, static_cast<Id>(events + modules.size() - 1)};
  }
  modules.back().top ^= sign_of(circuit.top);
  return modules;
}

}  // namespace phcore::detail::trees
