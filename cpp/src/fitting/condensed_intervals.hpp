// A few of many intervals, weighted so that they give nearly the same likelihood.
#pragma once

#include "phcore/observations.hpp"

namespace phcore::detail {

/// For any model of that order, or as wide as the data, each cell of the plane of the ends errs by
/// about `tolerance` of the total weight. The intervals must be finite and have weights.
WeightedIntervals condense_intervals(const WeightedIntervals& given, Index order, double tolerance);

}  // namespace phcore::detail
