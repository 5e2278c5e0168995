// The phase-type form of classical laws, with no more phases than the data could tell apart.
#pragma once

#include "choice/evidence.hpp"

namespace phcore::detail {

struct PhaseForm {
  /// Of a CF1 model, in the evidence's unit.
  Vector alpha, rates;
  /// Whether the most phases allowed were still too few.
  bool lacks_phases = false;
};

/// Data such as the evidence's are expected to lose at most `allowed` in log-likelihood to the
/// form, and its quantiles are near the laws'. Each part's `phases` is the least to try on entry,
/// and the number taken on return.
PhaseForm phase_form(std::vector<Part>& parts, const Evidence& evidence, double allowed,
                     Index threads);

}  // namespace phcore::detail
