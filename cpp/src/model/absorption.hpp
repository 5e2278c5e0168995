// The density and tails of a phase-type model that is too stiff for a series and too large to
// square, as the first-passage times of expanded systems are.
#pragma once

#include "model/functions.hpp"

namespace phcore::detail::markov {

/// Whether implicit steps reach `horizon` much sooner than the engine would.
bool is_large_and_stiff(const PhaseType& model, double horizon);

/// Fills the logarithms of `result` as Functions::evaluate does, to about eight digits in both
/// tails. A survival below 1e-250 counts as underflow.
void evaluate_implicitly(const PhaseType& model, Values times, Functions::Wanted wanted,
                         Functions& result);

}  // namespace phcore::detail::markov
