// From a circuit to its decision diagram.
#pragma once

#include "trees/functions.hpp"

namespace phcore::detail::trees {

/// A circuit's function.
struct Solution {
  Functions functions;
  Edge top = kFalse;
  /// The variable at each level.
  std::vector<Id> variables;
};

/// Solves circuits within one allowance of work for them all.
class Solver {
 public:
  /// A variable flagged in `is_negated` stands for the negation of its leaf.
  Solution solve(const Circuit& circuit, const std::vector<char>& is_negated);

 private:
  Index steps_ = 0;
};

/// The diagrams of all modules. Here `low` and `high` are plain numbers of nodes, of which 0 and 1
/// are false and true. Every node is after its children, and every module after those it uses.
struct Diagram {
  /// It is false where no event has occurred, unless it is the last, which is the whole tree.
  struct Module {
    Id first_node = 0;
    Id end_node = 0;
    Id first_level = 0;
    Id end_level = 0;
    Id top = 0;
  };

  explicit Diagram(const TreeModel& model);

  Index events = 0;
  std::vector<Node> nodes = std::vector<Node>(2);
  /// For each level an event, or `events` plus the number of a module.
  std::vector<Id> variables;
  std::vector<Module> modules;

 private:
  void append(const Solution& solution, Edge top);
};

}  // namespace phcore::detail::trees
