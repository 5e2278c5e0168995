// How coarse the data of a search may be.
#pragma once

#include <algorithm>
#include <cmath>

#include "phcore/types.hpp"

namespace phcore::detail {

/// To 24 bits. A search is sensitive to the last digit; this gives it one input in every unit.
inline double coarsened(double value) {
  int exponent = 0;
  const auto digits = static_cast<float>(std::frexp(value, &exponent));
  return std::ldexp(static_cast<double>(digits), exponent);
}

/// A model of order m has no feature narrower than about time / √m.
inline Index panels_per_octave(Index order, double factor) {
  return static_cast<Index>(std::ceil(factor * std::sqrt(std::min<double>(order, 2000))));
}

}  // namespace phcore::detail
