// The minimal cut sets of each module, as a zero-suppressed decision diagram.
#pragma once

#include "trees/diagram.hpp"

namespace phcore::detail::trees {

/// A family of sets is an Edge without a sign, kFalse for none, or kTrue for the empty set alone.
/// A node's `low` has the sets without its variable, and `high` the rest of those with it.
struct Families {
  /// Leaves out the sets of more than `max_order` variables. Throws LimitError.
  Families(const Diagram& diagram, Index max_order);

  NodeStore nodes;
  /// One for each module.
  std::vector<Edge> tops;
};

}  // namespace phcore::detail::trees
