// The two ways to follow a chain through time.
#pragma once

#include "markov/stepper.hpp"

namespace phcore::detail::markov {

struct Question {
  const Expansion& expansion;
  Values start;
  Values times;
  /// The positions of the positive times, in ascending order of time. Only their rows are filled.
  std::vector<Index> order;
  const Readout& readout;
  /// Keep the digits of a single column down to `kLeastValue`, at a few times the work.
  bool is_careful = false;
  Index threads = 0;
};

constexpr double kLeastValue = 1e-60;

/// Both set `doubt` as for a column whose largest weight is 1.
///
/// Uniformization: Σ Pois(n; r t) x Pⁿ, whose work grows with r t until the chain has settled.
/// Gives up, and returns false, once the stepper's work is above `budget`.
bool sweep_by_series(const Question& question, Stepper& stepper, double budget, Sweep& result);

/// What a sweep needs to know of a chain whose mass drains away.
struct Draining {
  /// The sweep stands still once the watched phases hold less.
  static constexpr double kLeastMass = 1e-250;

  /// If not zero, errors are kept small beside the mass of so many first phases.
  Index watched = 0;
  /// Phase i adds outflow[i] times its probability to the last column.
  Values outflow;
};

/// Implicit steps, whose number grows with log(r t).
void sweep_by_resolvents(const Question& question, Sweep& result, const Draining& draining = {});

}  // namespace phcore::detail::markov
