// Phases in series, in the other direction.
#pragma once

#include "phcore/generator.hpp"

namespace phcore::detail {

/// A Coxian model passes the phases of a series in reverse, and stops where that would start.
Generator reversed_series(Values alpha, Values rates);

}  // namespace phcore::detail
