// A chain in which one fixed delay runs at a time, followed through time.
#pragma once

#include "phcore/types.hpp"

namespace phcore {

/// A delay begins at an entry, which spreads its mass over phases. The matrices need not be
/// square. A rate may be negative: that is how a uniform time thins out.
struct DelayedChain {
  /// The distinct delays. Those of entries first_entry[c] to first_entry[c + 1] last delays[c],
  /// and after all these come the entries into phases in which none runs.
  Vector delays;
  std::vector<Index> first_entry;
  /// Phases to phases: all the rates, and those under which the delay runs on.
  SparseMatrix jumps, keeps;
  /// Phases to entries: the other rates.
  SparseMatrix restarts;
  /// Entries to phases: where the mass is when the delay begins, and when it runs out.
  SparseMatrix landing, ending;
  /// Entries to entries: what begins when it runs out.
  SparseMatrix following;
  /// For each phase its state, and which of the delays runs in it, or their number for none.
  std::vector<Index> owner, delay_in;
  Index states = 0;
};

/// Mass that comes to an entry at one instant.
struct Arrival {
  double time;
  Index entry;
  double mass;
};

struct Effort {
  /// The last term of a cell, relative to its phase's probability or to `floor`.
  double tolerance, floor;
  /// Keep the digits of a probability that has just fallen by many powers of ten.
  bool is_careful;
  double most_work;
};

/// A row for each time that was reached within the work, and a column for each state.
struct Course {
  Matrix values, integrals, errors;
  Index reached = 0;
  double work = 0;
};

/// The times ascend from zero on. At the instant of a firing, it has happened.
Course follow_delays(const DelayedChain& chain, const std::vector<Arrival>& arrivals, Values times,
                     const Effort& effort);

}  // namespace phcore
