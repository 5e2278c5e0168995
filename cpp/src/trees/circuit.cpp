#include "trees/circuit.hpp"

#include <map>
#include <utility>

#include "kernels/checks.hpp"
#include "kernels/random.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail::trees {
namespace {

void sort_and_drop_repeats(std::vector<Edge>& edges) {
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
}

/// Adds gates with their constants folded, and each distinct gate once.
class Folder {
 public:
  Circuit circuit;

  Edge at_least(Index k, std::vector<Edge> inputs) {
    const Index met = std::erase(inputs, kTrue);
    std::erase(inputs, kFalse);
    if (k <= met) return kTrue;
    k -= met;
    if (k > inputs.size()) return kFalse;
    if (k == inputs.size()) return all(std::move(inputs));
    if (k > 1) return shared({Vertex::Kind::at_least, static_cast<Id>(k), std::move(inputs)});
    for (Edge& input : inputs) input = negated(input);
    return negated(all(std::move(inputs)));
  }

  Edge odd(std::vector<Edge> inputs) {
    Edge sign = 0;
    for (Edge& input : inputs) {
      sign ^= sign_of(input);
      input ^= sign_of(input);
    }
    std::erase(inputs, kFalse);
    if (inputs.size() <= 1) return sign ^ (inputs.empty() ? kFalse : inputs[0]);
    return sign ^ shared({Vertex::Kind::odd, 0, std::move(inputs)});
  }

  Edge all(std::vector<Edge> inputs) {
    std::erase(inputs, kTrue);
    sort_and_drop_repeats(inputs);
    if (inputs.empty()) return kTrue;
    if (inputs.size() == 1 || inputs[0] == kFalse) return inputs[0];
    return shared({Vertex::Kind::all, 0, std::move(inputs)});
  }

 private:
  Edge shared(Vertex vertex) {
    std::ranges::sort(vertex.inputs);
    const auto [place, is_new] = known_.try_emplace(vertex);
    if (is_new) place->second = circuit.add(std::move(vertex));
    return place->second;
  }

  std::map<Vertex, Edge> known_;
};

Circuit folded(const TreeModel& model) {
  constexpr Index kMostParts = 50'000'000;
  if (model.gates.empty()) reject("gates is empty; a tree must have a top");
  if (model.events > kMostParts || model.gates.size() > kMostParts) {
    reject<LimitError>("the tree has more than 50,000,000 events or gates");
  }
  Folder folder;
  std::vector<Edge> edges(model.events);
  for (Id event = 0; event < model.events; ++event) {
    edges[event] = folder.circuit.add({Vertex::Kind::leaf, event});
  }
  for (const Edge value : {kFalse, kTrue}) {
    for (const Index event : value == kTrue ? model.certain : model.impossible) {
      if (event >= model.events) reject("house event ", event, " is not one of the events");
      if (edges[event] == negated(value)) reject("event ", event, " is certain and impossible");
      edges[event] = value;
    }
  }
  for (const TreeModel::Gate& gate : model.gates) {
    std::vector<Edge> inputs;
    for (const Index input : gate.inputs) {
      if (input >= edges.size()) {
        reject("gates[", edges.size() - model.events, "] has the input ", input,
               "; it must be an event or an earlier gate");
      }
      inputs.push_back(edges[input]);
    }
    const Edge edge = gate.kind == TreeModel::Kind::odd
                          ? folder.odd(std::move(inputs))
                          : folder.at_least(gate.k, std::move(inputs));
    edges.push_back(gate.kind == TreeModel::Kind::fewer_than ? negated(edge) : edge);
  }
  folder.circuit.top = edges.back();
  return std::move(folder.circuit);
}

std::vector<Index> count_uses(const Circuit& circuit) {
  std::vector<Index> uses(circuit.vertices.size());
  for (const Id id : bottom_up(circuit)) {
    for (const Edge input : circuit.vertices[id].inputs) ++uses[id_of(input)];
  }
  return uses;
}

/// An "and" takes over the inputs of an "and" that nothing else uses.
void flatten(Circuit& circuit) {
  const std::vector<Id> order = bottom_up(circuit);
  const std::vector<Index> uses = count_uses(circuit);
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    Vertex& gate = circuit.vertices[*id];
    if (gate.kind != Vertex::Kind::all) continue;
    std::vector<Edge> pending = std::exchange(gate.inputs, {});
    while (!pending.empty()) {
      const Edge input = pending.back();
      pending.pop_back();
      Vertex& inner = circuit.vertices[id_of(input)];
      if (sign_of(input) == 0 && inner.kind == Vertex::Kind::all && uses[id_of(input)] == 1) {
        for (const Edge edge : std::exchange(inner.inputs, {})) pending.push_back(edge);
      } else {
        gate.inputs.push_back(input);
      }
    }
    sort_and_drop_repeats(gate.inputs);
  }
}

/// Sorts inputs by their lowest event and then by a hash of their structure: what they are, and
/// not where they were written.
void sort_by_content(Circuit& circuit) {
  std::vector<std::pair<Id, std::uint64_t>> keys(circuit.vertices.size());
  const auto key = [&](Edge edge) { return std::pair(keys[id_of(edge)], sign_of(edge)); };
  for (const Id id : bottom_up(circuit)) {
    Vertex& vertex = circuit.vertices[id];
    std::ranges::sort(vertex.inputs, {}, key);
    std::uint64_t hash = Random(vertex.k, static_cast<std::uint64_t>(vertex.kind)).bits();
    for (const Edge input : vertex.inputs) {
      hash = Random(hash, keys[id_of(input)].second + sign_of(input)).bits();
    }
    keys[id] = {vertex.inputs.empty() ? vertex.k : keys[id_of(vertex.inputs[0])].first, hash};
  }
}

Circuit tidied(Circuit circuit) {
  flatten(circuit);
  sort_by_content(circuit);
  Circuit result;
  std::vector<Edge> moved(circuit.vertices.size(), kFalse);
  for (const Id id : bottom_up(circuit)) {
    Vertex& vertex = circuit.vertices[id];
    for (Edge& input : vertex.inputs) input = moved[id_of(input)] ^ sign_of(input);
    moved[id] = result.add(std::move(vertex));
  }
  result.top = moved[id_of(circuit.top)] ^ sign_of(circuit.top);
  return result;
}

/// Whether none of the `terms` occurs, each an "and" of sorted edges, with what several of them
/// share taken out: ab + ac = a(b + c). The commonest factor goes first.
Edge none_of(const std::vector<std::vector<Edge>>& terms, Folder& folder) {
  std::map<Edge, std::vector<Index>> holders;
  for (Index term = 0; term < terms.size(); ++term) {
    for (const Edge factor : terms[term]) holders[factor].push_back(term);
  }
  std::vector<std::vector<Index>> groups;
  groups.reserve(holders.size());
  for (auto& [factor, group] : holders) groups.push_back(std::move(group));
  std::ranges::stable_sort(groups, std::greater{}, [](const auto& group) { return group.size(); });
  std::vector<char> is_taken(terms.size());
  std::vector<Edge> absent;
  for (std::vector<Index>& group : groups) {
    std::erase_if(group, [&](Index term) { return is_taken[term] != 0; });
    if (group.size() < 2) continue;
    std::vector<Edge> common = terms[group[0]];
    for (const Index term : group) {
      std::erase_if(common, [&](Edge f) { return !std::ranges::binary_search(terms[term], f); });
    }
    std::vector<Edge> rests;
    for (const Index term : group) {
      std::vector<Edge> rest;
      std::ranges::set_difference(terms[term], common, std::back_inserter(rest));
      rests.push_back(folder.all(std::move(rest)));
      is_taken[term] = 1;
    }
    common.push_back(folder.at_least(1, std::move(rests)));
    absent.push_back(negated(folder.all(std::move(common))));
  }
  for (Index term = 0; term < terms.size(); ++term) {
    if (!is_taken[term]) absent.push_back(negated(folder.all(terms[term])));
  }
  return folder.all(std::move(absent));
}

/// Redundant trains that share a support are written with the support in each. Taken out, it is
/// joined to the diagram once.
Circuit factored(const Circuit& circuit) {
  const std::vector<Index> uses = count_uses(circuit);
  Folder folder;
  std::vector<Edge> moved(circuit.vertices.size(), kFalse);
  const auto move = [&](Edge edge) { return moved[id_of(edge)] ^ sign_of(edge); };
  for (Id id = 1; id < moved.size(); ++id) {
    const Vertex& vertex = circuit.vertices[id];
    std::vector<Edge> inputs(vertex.inputs.size());
    std::ranges::transform(vertex.inputs, inputs.begin(), move);
    if (vertex.kind == Vertex::Kind::leaf) {
      moved[id] = folder.circuit.add(vertex);
    } else if (vertex.kind == Vertex::Kind::odd) {
      moved[id] = folder.odd(std::move(inputs));
    } else if (vertex.kind == Vertex::Kind::at_least) {
      moved[id] = folder.at_least(vertex.k, std::move(inputs));
    } else {
      std::vector<std::vector<Edge>> terms;
      for (Index k = 0; k < inputs.size(); ++k) {
        const Vertex& inner = folder.circuit.vertices[id_of(inputs[k])];
        const bool opens = sign_of(inputs[k]) == 1 && inner.kind == Vertex::Kind::all &&
                           uses[id_of(vertex.inputs[k])] == 1;
        terms.push_back(opens ? inner.inputs : std::vector{negated(inputs[k])});
      }
      moved[id] = none_of(terms, folder);
    }
    Watch::poll();
  }
  folder.circuit.top = move(circuit.top);
  return std::move(folder.circuit);
}

}  // namespace

std::vector<Id> bottom_up(const Circuit& circuit) {
  std::vector<Id> order;
  std::vector<char> seen(circuit.vertices.size());
  walk(
      circuit, id_of(circuit.top), [&](Id id) { return id != 0 && !std::exchange(seen[id], 1); },
      [&](Id id) { order.push_back(id); });
  return order;
}

Circuit normal_form(const TreeModel& model) {
  constexpr int kRounds = 8;
  Circuit circuit = tidied(folded(model));
  for (int round = 0; round < kRounds; ++round) {
    Circuit next = tidied(factored(circuit));
    if (next.vertices == circuit.vertices) break;
    circuit = std::move(next);
  }
  return circuit;
}

}  // namespace phcore::detail::trees
