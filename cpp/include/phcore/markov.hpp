// Continuous-time Markov chains, and Markov regenerative processes expanded into them.
#pragma once

#include <memory>

#include "phcore/phase_type.hpp"

namespace phcore {

/// States in which phase-type clocks run, and the moves between them.
struct RegenerativeModel {
  static constexpr Index kNoClock = static_cast<Index>(-1);

  struct Move {
    Index source = 0;
    Index target = 0;
    /// The rate of an exponential move, or the probability of this target when `clock` fires.
    double weight = 0;
    Index clock = kNoClock;
    /// An entry of `restarted`, if the move has one.
    Index restarts = kNoClock;
  };

  std::vector<PhaseType> clocks;
  /// A clock that runs on both sides of an exponential move keeps its phase. With this flag it
  /// also does when another clock fires.
  std::vector<bool> keeps_age;
  /// For each state, its clocks in ascending order.
  std::vector<std::vector<Index>> running;
  std::vector<Move> moves;
  /// Lists of clocks that a move starts anew, though they would keep their age.
  std::vector<std::vector<Index>> restarted;
};

/// What a sweep reports: state s adds weight[s] times its probability to column[s].
struct Readout {
  std::vector<Index> column;
  Vector weight;
  Index width = 1;
  /// Report the integral over (0, t) in place of the value at t.
  bool accumulate = false;

  /// One column for each state.
  static Readout each_state(Index states);
};

struct Sweep {
  /// A row for each time.
  Matrix values;
  /// For each time, a bound on the summed error of the states' probabilities up to then.
  Vector error;
  /// Of a single column, the likely error where the work limit left it fewer than seven digits.
  /// It is zero elsewhere, also for a value below 1e-50.
  Vector doubt;
};

enum class Jumps : std::uint8_t { all, firings, others };

namespace detail::markov {
class Expansion;
}

/// A chain whose phases are grouped into the states of a model. The phases of a state are the
/// combinations of its clocks' phases, the last clock varying fastest. A `start` is a distribution
/// over the states, with new clocks. Immutable and safe to share.
class MarkovChain {
 public:
  /// One phase a state. The diagonal of Q is not read.
  explicit MarkovChain(const SparseMatrix& Q);
  explicit MarkovChain(RegenerativeModel model);

  [[nodiscard]] Index size() const;
  [[nodiscard]] Index state_count() const;
  /// The distribution over the phases that `start` stands for.
  [[nodiscard]] Vector start_phases(Values start) const;
  /// The rates between the phases. Only a firing can lead from a phase to itself.
  [[nodiscard]] SparseMatrix jumps(Jumps which = Jumps::all) const;
  /// The same chain, stopped in the states where `stops` is not zero.
  [[nodiscard]] MarkovChain stopped(Values stops) const;

  /// All times, in any order, in one sweep. The result does not depend on `threads`.
  [[nodiscard]] Sweep transient(Values start, Values times, const Readout& readout,
                                Index threads = 0) const;
  /// The limit of the states' probabilities, each to an accuracy relative to itself.
  [[nodiscard]] Vector steady_state(Values start) const;
  /// The time until a state is entered where `targets` is not zero.
  [[nodiscard]] PhaseType first_passage(Values start, Values targets) const;

 private:
  std::shared_ptr<const detail::markov::Expansion> expansion_;
};

}  // namespace phcore
