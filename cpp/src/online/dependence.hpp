// Whether the values of a regime depend on their neighbours, and over how many.
#pragma once

#include "phcore/online_state.hpp"

namespace phcore::detail {

using Dependence = OnlineState::Dependence;

/// The evidence of `earlier` regimes joined with that of these values, and the slowdown that they
/// call for. That is 1 unless the evidence is clear. `alarms` is how many came just before.
Dependence assess_dependence(const Dependence& earlier, Values values, double alarms);

/// Throws InputError unless it could have come from `assess_dependence`.
void check(const Dependence& dependence);

}  // namespace phcore::detail
