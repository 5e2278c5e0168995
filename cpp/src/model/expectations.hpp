// What every E-step of a given model shares.
#pragma once

#include "engine/engine.hpp"

namespace phcore::detail {

/// From the paths for each unit of weight to their totals. Throws InputError if one overflows.
void scale_to_totals(PathCounts& paths, double weight);

}  // namespace phcore::detail
