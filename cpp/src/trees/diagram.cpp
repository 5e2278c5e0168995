#include "trees/diagram.hpp"

#include <cmath>

#include "kernels/checks.hpp"
#include "trees/orders.hpp"

namespace phcore::detail::trees {
namespace {

/// A step makes at most one node, which takes 20 bytes.
constexpr Index kMostSteps = 32'000'000;

/// The building of a diagram in one order, which can pause.
class Attempt {
 public:
  Attempt(const Circuit& circuit, const Order& order, const std::vector<char>& is_negated)
      : circuit_(&circuit), built_(circuit.vertices.size(), kFalse) {
    for (const Id leaf : order) {
      const Id variable = circuit.vertices[leaf].k;
      const Id level = static_cast<Id>(solution_.variables.size());
      built_[leaf] = solution_.functions.choice(level, kFalse, kTrue) ^ is_negated[variable];
      solution_.variables.push_back(variable);
    }
  }

  [[nodiscard]] Index steps() const { return solution_.functions.work.done; }
  [[nodiscard]] bool is_behind(const Attempt& other) const {
    return std::tuple(next_, solution_.functions.joined, other.steps()) <
           std::tuple(other.next_, other.solution_.functions.joined, steps());
  }

  /// Goes on until it has taken `allowed` steps in all, and tells whether it is done.
  bool advance(Index allowed) {
    solution_.functions.work.allowed = allowed;
    try {
      for (; next_ < built_.size(); ++next_) {
        const Vertex& vertex = circuit_->vertices[next_];
        if (vertex.inputs.empty()) continue;
        std::vector<Edge> inputs;
        inputs.reserve(vertex.inputs.size());
        for (const Edge input : vertex.inputs) inputs.push_back(function_of(input));
        built_[next_] = solution_.functions.gate(vertex, std::move(inputs));
      }
    } catch (const Work::Spent&) {
      return false;
    }
    solution_.top = function_of(circuit_->top);
    return true;
  }

  Solution take() { return std::move(solution_); }

 private:
  [[nodiscard]] Edge function_of(Edge edge) const { return built_[id_of(edge)] ^ sign_of(edge); }

  const Circuit* circuit_;
  Solution solution_;
  std::vector<Edge> built_;
  Index next_ = 1;
};

}  // namespace

/// The orders race. All take the same steps at first; later the one that has come furthest takes
/// most, and the others the geometric mean of its steps and kEvenSteps.
Solution Solver::solve(const Circuit& circuit, const std::vector<char>& is_negated) {
  constexpr double kEvenSteps = 100'000;
  std::vector<Attempt> attempts;
  attempts.emplace_back(circuit, first_order(circuit), is_negated);
  const auto finishes = [&](Attempt& attempt, double allowed) {
    const Index before = attempt.steps();
    if (allowed <= before) return false;
    const bool is_done =
        attempt.advance(std::min(static_cast<Index>(allowed), before + kMostSteps - steps_));
    steps_ += attempt.steps() - before;
    if (steps_ > kMostSteps) {
      reject<LimitError>("the tree is too large: ", first_order(circuit).size(),
                         " of its events or independent groups of them are so entangled that its "
                         "decision diagram takes more than 32,000,000 steps; solve its branches "
                         "one by one, or fix some events as house events");
    }
    return is_done;
  };
  double allowed = 20'000 + (20.0 * circuit.vertices.size());
  if (finishes(attempts[0], 2 * allowed)) return attempts[0].take();
  for (const Order& order : other_orders(circuit)) {
    attempts.emplace_back(circuit, order, is_negated);
  }
  const auto by_progress = [](const Attempt& a, const Attempt& b) { return a.is_behind(b); };
  while (true) {
    for (Attempt& attempt : attempts) {
      if (finishes(attempt, std::min(allowed, std::sqrt(kEvenSteps * allowed)))) {
        return attempt.take();
      }
    }
    Attempt& leader = *std::ranges::max_element(attempts, by_progress);
    allowed *= 2;
    if (finishes(leader, allowed)) return leader.take();
  }
}

Diagram::Diagram(const TreeModel& model) : events(model.events) {
  const std::vector<Circuit> circuits = split_into_modules(normal_form(model), events);
  std::vector<char> is_negated(events);
  Solver solver;
  for (const Circuit& circuit : circuits) {
    const Solution solution = solver.solve(circuit, is_negated);
    const Edge sign = &circuit == &circuits.back() ? 0 : sign_of(solution.top);
    is_negated.push_back(static_cast<char>(sign));
    append(solution, solution.top ^ sign);
    Watch::poll();
  }
}

void Diagram::append(const Solution& solution, Edge top) {
  const Functions& functions = solution.functions;
  // First marks what is under the top, and then gives it its place.
  std::vector<Id> place(2 * functions.size(), kNone);
  const auto side = [&](Edge f, bool occurred) -> Id& {
    return place[functions.side(f, functions.level(f), occurred)];
  };
  place[top] = 0;
  for (Edge f = top; f > kTrue; --f) {
    if (place[f] != kNone) side(f, false) = side(f, true) = 0;
  }
  place[kFalse] = 0;
  place[kTrue] = 1;
  const Id first_node = static_cast<Id>(nodes.size());
  const Id first_level = static_cast<Id>(variables.size());
  for (Edge f = 2; f <= top; ++f) {
    if (place[f] == kNone) continue;
    place[f] = static_cast<Id>(nodes.size());
    nodes.push_back({first_level + functions.level(f), side(f, false), side(f, true)});
  }
  variables.insert(variables.end(), solution.variables.begin(), solution.variables.end());
  modules.push_back({first_node, static_cast<Id>(nodes.size()), first_level,
                     static_cast<Id>(variables.size()), place[top]});
}

}  // namespace phcore::detail::trees

namespace phcore {

FaultTree::FaultTree(const TreeModel& model)
    : diagram_(std::make_shared<const detail::trees::Diagram>(model)) {}

Index FaultTree::size() const { return diagram_->nodes.size(); }

}  // namespace phcore
