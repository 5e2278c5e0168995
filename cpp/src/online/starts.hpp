// Starts for a fit that has no time to search.
#pragma once

#include "fitting/profile.hpp"
#include "phcore/online.hpp"

namespace phcore::detail {

/// One θ that covers the data, or for a hyper-Erlang model one for each of a few branch counts.
std::vector<Vector> quick_starts(const OnlineOptions::Structure& structure, const Profile& profile);

}  // namespace phcore::detail
