// The forms that the data take for a fit in pieces.
#pragma once

#include "model/coarse.hpp"
#include "phcore/observations.hpp"

namespace phcore::detail {

/// Tidy data for discrete time: an exact k is (k − 1, k], and every other time is rounded down.
/// Throws InputError for a row that no whole number from 1 on can satisfy.
Observations in_steps(const Observations& data);

/// The number of distinct rows.
Index row_count(const Observations& tidy);

/// Few rows for a search at given cut-points, or with `is_grid` at any choice among `edges`. They
/// have a total weight of 1 and are rounded by `coarsened`.
Observations rough_form(const Observations& tidy, Values edges, bool is_grid, Index order,
                        bool discrete);

}  // namespace phcore::detail
