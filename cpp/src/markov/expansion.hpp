// The phases of a regenerative model, and what its moves do to them.
#pragma once

#include "phcore/markov.hpp"

namespace phcore::detail::markov {

using Move = RegenerativeModel::Move;
using Clocks = std::vector<Index>;
using ClockSpan = std::span<const Index>;
constexpr Index kNone = RegenerativeModel::kNoClock;

/// One side of a move. The clocks that the move keeps have `slots` combinations of phases. Phase i
/// of the state belongs to slot[i], and leaves for it, or is entered from it, by weight[i].
struct Passage {
  std::vector<Index> slot{0};
  Vector weight{1.0};
  Index slots = 1;
};

class Expansion {
 public:
  /// Checks the model, and sorts its moves by source.
  explicit Expansion(RegenerativeModel model);

  [[nodiscard]] const RegenerativeModel& model() const { return model_; }
  [[nodiscard]] Index states() const { return model_.running.size(); }
  [[nodiscard]] Index size() const { return offset_.back(); }
  [[nodiscard]] Index offset(Index state) const { return offset_[state]; }
  [[nodiscard]] Index block_size(Index state) const { return offset_[state + 1] - offset_[state]; }
  [[nodiscard]] const Generator& clock(Index c) const { return model_.clocks[c].generator(); }
  [[nodiscard]] std::span<const Move> moves_from(Index state) const;
  /// The summed rate of a state's exponential moves.
  [[nodiscard]] double exponential_rate(Index state) const;
  /// A little above the rate of leaving any phase, so that I + Q / rate is not periodic.
  [[nodiscard]] double uniform_rate() const { return uniform_rate_; }

  /// The clocks whose phases pass through a move.
  [[nodiscard]] Clocks kept(const Move& move) const;
  /// The weights are τ for the clock that fires, and 1 for the others (eq. 5.15).
  [[nodiscard]] Passage leaving(ClockSpan clocks, ClockSpan kept, Index fired) const;
  /// The weights are α for the clocks that start anew (eq. 5.13).
  [[nodiscard]] Passage landing(ClockSpan clocks, ClockSpan kept) const;

  /// Returns the sum of `start`, which is 1 but for rounding.
  [[nodiscard]] double check_start(Values start) const;
  [[nodiscard]] Vector start_phases(Values start) const;
  /// The state of each phase.
  [[nodiscard]] std::vector<Index> owners() const;

 private:
  void check_moves() const;
  template <class Weight>
  Passage passage(ClockSpan clocks, ClockSpan kept, Weight weight) const;

  RegenerativeModel model_;
  std::vector<Index> offset_{0}, first_move_;
  double uniform_rate_ = 0;
};

}  // namespace phcore::detail::markov
