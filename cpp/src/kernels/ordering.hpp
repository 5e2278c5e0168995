// Sorting of times.
#pragma once

#include "phcore/types.hpp"

namespace phcore::detail {

/// Reorders `positions` so that times[position] ascends. The times are not negative, nor NaN.
void sort_by_time(Values times, std::vector<Index>& positions);

/// The positions of all the times, in ascending order of time.
std::vector<Index> ascending_order(Values times);

}  // namespace phcore::detail
