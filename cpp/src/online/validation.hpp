// Checks of a stream's options, and of a state that may come from a damaged file.
#pragma once

#include "phcore/online.hpp"

namespace phcore::detail {

/// Throws InputError unless the options are valid and a stream can go on from the state.
void check(const OnlineOptions& options, const OnlineState& state);

}  // namespace phcore::detail
