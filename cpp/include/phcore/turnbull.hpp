// The distribution that interval data show without a model.
#pragma once

#include "phcore/types.hpp"

namespace phcore {

/// Turnbull's self-consistent masses of `cells` ordered cells. Row k holds `counts[k]` values in
/// the cells from `starts[k]` up to but without `stops[k]`, which could be seen only from the cell
/// `entered[k]` on.
Vector turnbull_masses(const std::vector<Index>& starts, const std::vector<Index>& stops,
                       const std::vector<Index>& entered, Values counts, Index cells);

}  // namespace phcore
