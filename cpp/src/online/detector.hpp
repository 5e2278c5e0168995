// Change detection whose rate of false alarms does not depend on the distribution.
//
// Each value is ranked among a reference set, then joins it; once the set is full, a member drawn
// at random leaves. For independent values of one distribution, with ties ranked by a draw, the
// unordered set is independent of all ranks so far. So the ranks are independent and uniform.
//
// For each alternative density f of the relative rank u, R ← (R + 1) f(u) is the Shiryaev-Roberts
// statistic. Their mean less the count of values is a martingale, so the mean count until it
// reaches a threshold is at least that threshold. Letting R fade only lengthens that count.
//
// With a slowdown s, each f(u) is taken to the power 1 / s. A product is then the geometric mean of
// s products over every s-th value, which is at most their arithmetic mean. So the bound carries
// over to correlated values, as far as those that lie s apart are independent.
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
  void observe(State& state, double value, Index position, double slowdown) const;
  /// Sets the statistics anew from the ranks that are kept.
  void recount(State& state, double slowdown) const;
  [[nodiscard]] bool is_alarmed(const State& state) const;
  /// How many of the newest values came after the change: the median of its posterior.
  [[nodiscard]] Index values_since_change(const State& state, double slowdown) const;
  /// Throws InputError unless the state could have come from `observe`.
  void check(const State& state) const;

 private:
  [[nodiscard]] double fading(double slowdown) const;
  /// Takes the rank `back` places from the end into the statistics.
  void add_rank(State& state, Index back, double slowdown) const;

  double threshold_;
  Index capacity_;
  double fading_;
  std::uint64_t seed_;
};

}  // namespace phcore::detail
