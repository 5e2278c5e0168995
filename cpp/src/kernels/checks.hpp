// Checks of arguments, whose messages name the argument, the value and the rule.
#pragma once

#include <cmath>
#include <limits>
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

inline void require_length(const char* name, Index length, Index expected, const char* source) {
  if (length != expected) {
    reject(name, " has ", length, " entries; it must have ", expected, ", to match ", source);
  }
}

}  // namespace phcore::detail
