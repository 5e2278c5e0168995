// Change detection whose rate of false alarms does not depend on the distribution.
//
// Each value is ranked among a reference set, then joins it; once the set is full, a member drawn
// at random leaves. For independent values of one distribution, with ties ranked by a draw, the
// unordered set is independent of all ranks so far. So the ranks are independent and uniform.
//
// For each alternative density f of the relative rank u, R ← (R + 1) f(u) is the Shiryaev-Roberts
// statistic. Their mean less the count of values is a martingale, so the mean count until it
// reaches a threshold is at least that threshold. Letting R fade only lengthens that count.
#pragma once

#include "phcore/online.hpp"

namespace phcore::detail {

/// A change is placed at most this many values before it is noticed.
constexpr Index kLookBack = 4096;

class Detector {
 public:
  using State = OnlineState::Detection;
  static constexpr Index kAlternatives = 80;

  explicit Detector(const OnlineOptions& options);

  /// Takes the value at a position of the stream, which seeds its draws.
  void observe(State& state, double value, Index position) const;
  [[nodiscard]] bool is_alarmed(const State& state) const;
  /// How many of the newest values came after the change: the median of its posterior.
  [[nodiscard]] Index values_since_change(const State& state) const;
  /// Throws InputError unless the state could have come from `observe`.
  void check(const State& state) const;

 private:
  double threshold_;
  Index capacity_;
  double fading_;
  std::uint64_t seed_;
};

}  // namespace phcore::detail
