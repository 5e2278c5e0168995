// The start of a large change, which ranks alone place too early.
#pragma once

#include "phcore/types.hpp"

namespace phcore::detail {

/// Ranks cannot tell an extreme value of the old regime from one of a regime that lies far beyond,
/// whose model it would spoil. Returns how many such values lead `newer`: 0 unless log-normal laws
/// for the two regimes clearly prefer a later start. Zeros count as half of `smallest`.
Index leftovers(Values older, Values newer, double smallest);

}  // namespace phcore::detail
