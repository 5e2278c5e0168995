// Data of every kind, as the terms of one likelihood.
#pragma once

#include "phcore/phase_type.hpp"

namespace phcore {

/// Times with weights; empty `weights` means one each.
struct WeightedTimes {
  Vector times;
  Vector weights;
};

/// Intervals (lower, upper] with weights; empty `weights` means one each.
struct WeightedIntervals {
  Vector lower;
  Vector upper;
  Vector weights;
};

/// The log-likelihood is constant + Σ w log f(exact) + Σ w log S(censored) + Σ w log P(interval)
/// − Σ w log S(entry) − (total weight) log P(window).
struct Observations {
  WeightedTimes exact;
  WeightedTimes censored;       ///< Known only to be larger.
  WeightedIntervals intervals;  ///< May overlap; `upper` may be infinite or equal to `lower`.
  WeightedTimes entries;        ///< Left truncation: these were seen only because they got so far.
  /// Where values could be seen at all: disjoint and ascending, or empty for everywhere.
  WeightedIntervals window;
  double constant = 0;
  /// An exact zero would make the likelihood unbounded, so it is read as a value in
  /// (0, zero_below]. Left at 0, this is half the smallest positive time.
  double zero_below = 0;

  /// A histogram, with NaN for an unknown count and the multinomial constant.
  static Observations grouped(Values breaks, Values counts);

  /// The number of observations.
  [[nodiscard]] double total_weight() const;
  /// The same likelihood, checked, sorted, with ties merged and zeros read as intervals.
  [[nodiscard]] Observations tidy() const;
};

/// How finely `condense` divides the time axis.
struct Panels {
  Index per_octave = 16;
  Index nodes = 6;
  /// Any time of the data's size: panels scale with it, so that the unit does not matter.
  double anchor = 1;
};

/// Replaces the exact, censored and entry times of each panel by the Gauss rule of their own
/// distribution, which keeps 2·nodes moments. Condensed pieces may be joined and condensed again.
Observations condense(const Observations& data, const Panels& panels);

/// The exact log-likelihood.
double loglik(const PhaseType& model, const Observations& data, Index threads = 0);

}  // namespace phcore
