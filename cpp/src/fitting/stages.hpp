// The forms of the data that a fit passes through: rough for the search, fine for the finish.
#pragma once

#include "phcore/observations.hpp"

namespace phcore::detail {

/// Tidy data in a unit near their mean. Throws InputError if they have no best fit.
struct ScaledData {
  explicit ScaledData(const Observations& given);

  /// Throws InputError unless some value is known to be above zero, as a lifetime fit needs.
  void require_a_lower_bound() const;

  /// Few rows, rounded to 24 bits. The search is sensitive to the last digit, and the rounding
  /// gives it the same input, and so the same optimum, in every unit of time.
  [[nodiscard]] Observations rough(Index order) const;
  /// The data themselves if they are few, otherwise condensed to well within the tolerance.
  [[nodiscard]] Observations fine(Index order) const;

  Observations data;
  double unit = 1;
  /// What the log-likelihood of `data` lacks of that of the data as given.
  double constant = 0;
};

}  // namespace phcore::detail
