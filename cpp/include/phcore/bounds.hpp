// What lifetime data say of survival and of quantiles, whatever model is fitted to them.
#pragma once

#include <memory>

#include "phcore/observations.hpp"

namespace phcore {

/// Pointwise bounds, and the middle that they are drawn around.
struct Band {
  Vector middle, low, high;
};

/// The hazard is a classical law's times a smooth unknown factor, whose posterior gives the
/// bounds. Within the data they hold for any law; beyond them they widen with the distance.
/// Heavy ties are read as in `choose`. Immutable and safe to share.
class LifeBounds {
 public:
  /// Throws InputError where the data have no fit.
  explicit LifeBounds(const Observations& data);

  /// Of P(T > t | T > given), with `deviations` standard deviations on either side.
  [[nodiscard]] Band survival(Values times, double deviations, double given = 0) const;
  /// Of the time by which each share of those that reach `given` has ended.
  [[nodiscard]] Band quantile(Values shares, double deviations, double given = 0) const;

  /// The first and the last time by which a value is known to have ended.
  [[nodiscard]] double first_end() const;
  [[nodiscard]] double last_end() const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace phcore
