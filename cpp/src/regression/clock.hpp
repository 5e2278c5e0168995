// A clock on logarithmic scales: v = log h as a function of y = log t.
#pragma once

#include <array>

#include "phcore/regression.hpp"

namespace phcore::detail {

/// v(y) = q B(p (y − s)) less its value at y = 0, so that a change of the clock leaves the rates
/// that suit the middle of the data as they are. The shape is p or q, and the log scale is s.
class LogClock {
 public:
  /// A quantity with its derivatives by y, and by the logarithm of each free parameter.
  struct Sloped {
    double value = 0, by_time = 0;
    std::array<double, 2> by_parameter{};
  };
  struct Reading {
    Sloped v, log_speed;  ///< The speed is dv/dy.
  };

  /// The free parameters are the shape, then the scale, as far as the kind has them.
  LogClock(ClockKind kind, Values parameters);
  static Index parameter_count(ClockKind kind);
  /// Those of a clock, when time is counted in multiples of exp(log_unit).
  static Vector parameters(const Clock& clock, double log_unit);
  /// Parameters to search from, for log times of this spread that end at `last`.
  static std::vector<Vector> starts(ClockKind kind, double spread, double last);

  [[nodiscard]] Reading at(double y) const;
  /// In the data's own unit.
  [[nodiscard]] Clock clock(double log_unit) const;
  /// log h − v for that clock.
  [[nodiscard]] double log_factor(double log_unit) const;

 private:
  ClockKind kind_;
  double p_ = 1, q_ = 1, s_ = 0, log_shape_ = 0;
  Sloped origin_;
};

}  // namespace phcore::detail
