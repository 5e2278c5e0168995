// Orders of a circuit's variables. A diagram is small if few gates reach across each cut of the
// order, and no one rule finds such an order for every tree.
#pragma once

#include "trees/circuit.hpp"

namespace phcore::detail::trees {

/// The leaves, from the top of the diagram down.
using Order = std::vector<Id>;

/// Depth first, with the largest input first. It costs little, and suits most trees.
Order first_order(const Circuit& circuit);
std::vector<Order> other_orders(const Circuit& circuit);

}  // namespace phcore::detail::trees
