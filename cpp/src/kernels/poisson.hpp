// Where to cut a Poisson series.
#pragma once

#include "phcore/types.hpp"

namespace phcore::detail {

/// A count N with P(Poisson(mean) ≥ N) ≤ exp(−log_tolerance).
Index poisson_terms(double mean, double log_tolerance);

}  // namespace phcore::detail
