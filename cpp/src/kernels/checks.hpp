// Checks of arguments, whose messages name the argument, the value and the rule.
#pragma once

#include <cmath>
#include <limits>
#include <numeric>
#include <sstream>

#include "phcore/types.hpp"

namespace phcore::detail {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Error = InputError, class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  std::ostringstream message;
  message.precision(10);
  (message << ... << parts);
  throw Error(message.str());
}

template <class Rule>
void require_each(const char* name, Values values, const char* rule, Rule holds) {
  for (Index k = 0; k < values.size(); ++k) {
    if (!holds(values[k])) reject(name, "[", k, "] is ", values[k], "; it must be ", rule);
  }
}

inline void require_finite(const char* name, Values values) {
  require_each(name, values, "finite", [](double x) { return std::isfinite(x); });
}

inline void require_non_negative(const char* name, Values values) {
  require_each(name, values, "finite and not negative",
               [](double x) { return x >= 0 && x < kInfinity; });
}

inline void require_positive(const char* name, Values values) {
  require_each(name, values, "finite and positive",
               [](double x) { return x > 0 && x < kInfinity; });
}

/// Probabilities, which sum to 1 within rounding.
inline void require_shares(const char* name, Values values) {
  require_non_negative(name, values);
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  if (std::abs(total - 1) > 1e-6 * std::sqrt(static_cast<double>(values.size()))) {
    reject(name, " sums to ", total, "; it must sum to 1");
  }
}

inline void require_ascending(const char* name, Values values) {
  for (Index k = 1; k < values.size(); ++k) {
    if (values[k] <= values[k - 1]) {
      reject(name, "[", k, "] is ", values[k], "; it must be above the entry before it");
    }
  }
}

inline void require_length(const char* name, Index length, Index expected, const char* source) {
  if (length != expected) {
    reject(name, " has ", length, " entries; it must have ", expected, ", to match ", source);
  }
}

}  // namespace phcore::detail
