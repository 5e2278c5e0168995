// The states of a tree's lifetime: the functions that are left as its events occur.
#include <map>

#include "kernels/checks.hpp"
#include "trees/diagram.hpp"

namespace phcore::detail::trees {
namespace {

/// The functions under f that are not constant, children first, each with its place in that list.
std::map<Edge, Index> functions_under(const Functions& functions, Edge f) {
  std::map<Edge, Index> places;
  for (std::vector pending{f}; !pending.empty();) {
    const Edge g = pending.back();
    pending.pop_back();
    if (g <= kTrue || !places.emplace(g, 0).second) continue;
    for (const bool side : {false, true}) {
      pending.push_back(functions.side(g, functions.level(g), side));
    }
  }
  Index place = 2;
  for (auto& entry : places) entry.second = place++;
  return places;
}

/// For each level that matters to f, what is left of f once that variable has occurred.
std::map<Id, Edge> after_each_level(Functions& functions, Edge f) {
  const std::map<Edge, Index> places = functions_under(functions, f);
  std::vector<Edge> whole{kFalse, kTrue};
  std::vector<Node> nodes(2);
  std::map<Id, Edge> after;
  for (const auto& [g, place] : places) {
    const Id level = functions.level(g);
    const auto child = [&, g = g](bool occurred) {
      const Edge side = functions.side(g, level, occurred);
      return side <= kTrue ? side : static_cast<Id>(places.at(side));
    };
    whole.push_back(g);
    nodes.push_back({level, child(false), child(true)});
    after[level] = kFalse;
  }
  for (auto& [occurred, result] : after) {
    std::vector<Edge> left = whole;
    for (Index k = 2; k < nodes.size(); ++k) {
      const auto [level, low, high] = nodes[k];
      functions.work.step();
      if (level == occurred) left[k] = whole[high];
      if (level < occurred) left[k] = functions.choice(level, left[low], left[high]);
    }
    result = left.back();
  }
  return after;
}

}  // namespace
}  // namespace phcore::detail::trees

namespace phcore {

FailureStages failure_stages(const TreeModel& model, Values phases, double most_phases) {
  using namespace detail::trees;
  detail::require_length("phases", phases.size(), model.events, "the events");
  for (const TreeModel::Gate& gate : model.gates) {
    if (gate.kind != TreeModel::Kind::at_least) detail::reject("the tree has a negation");
  }
  Solution solution = Solver().solve(normal_form(model), std::vector<char>(model.events));
  solution.functions.work = {.allowed = 100'000'000};
  std::vector<Edge> stages{solution.top};
  std::map<Edge, Index> numbers{{solution.top, 0}};
  FailureStages result;
  double total = 0;
  try {
    for (Index source = 0; source < stages.size(); ++source) {
      double product = 1;
      for (const auto& [level, left] : after_each_level(solution.functions, stages[source])) {
        const auto [place, is_new] = numbers.emplace(left, stages.size());
        if (is_new) stages.push_back(left);
        result.source.push_back(source);
        result.event.push_back(solution.variables[level]);
        result.target.push_back(place->second);
        product *= phases[solution.variables[level]];
      }
      total += product;
      if (total > most_phases) detail::reject<LimitError>("it has too many phases");
    }
  } catch (const Work::Spent&) {
    detail::reject<LimitError>("it has too many states");
  }
  result.count = stages.size();
  if (numbers.contains(kTrue)) result.failed = numbers[kTrue];
  return result;
}

}  // namespace phcore
