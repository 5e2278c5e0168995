// The same distribution in a canonical form. Both throw InputError for a cyclic model.
#pragma once

#include "phcore/phase_type.hpp"

namespace phcore {

/// Phases in series with ascending rates, entered anywhere and left from the last.
PhaseType canonical_form_1(const PhaseType& model);

/// The Coxian form: descending rates, entered at the first phase and left from any.
PhaseType canonical_form_3(const PhaseType& model);

}  // namespace phcore
