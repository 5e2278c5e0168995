// The product x ← x (I + Q / r), with r the expansion's uniform rate.
#pragma once

#include "markov/expansion.hpp"

namespace phcore::detail::markov {

class Stepper {
 public:
  virtual ~Stepper() = default;

  virtual void advance() = 0;
  [[nodiscard]] virtual Values phases() const = 0;
  /// Adds the present probabilities to their columns of `row`.
  virtual void read(const Readout& readout, double* row) const = 0;
  /// The mass that was set to zero so far.
  [[nodiscard]] double dropped() const { return dropped_; }
  /// The number of probabilities computed so far.
  [[nodiscard]] double work() const { return work_; }
  /// From now on, skip the parts of x that hold no more than this mass.
  void neglect(double mass) { negligible_ = mass; }

 protected:
  /// A step over fewer phases does not pay for starting a thread.
  static constexpr Index kLeastPhasesForThreads = 100'000;

  double negligible_ = 0;
  double dropped_ = 0;
  double work_ = 0;
};

/// On the assembled matrix, for states with few phases.
std::unique_ptr<Stepper> sparse_stepper(const Expansion& expansion, Values start, Index threads);

/// Whether the states are small, and most of them run the same clocks as many others.
bool fills_batches(const Expansion& expansion);
/// On the clocks' own matrices, for many such states at once.
std::unique_ptr<Stepper> batch_stepper(const Expansion& expansion, Values start, Index threads);

/// On the clocks' own matrices, state by state. It holds two vectors, and the slots of the moves.
std::unique_ptr<Stepper> kronecker_stepper(const Expansion& expansion, Values start, Index threads);

}  // namespace phcore::detail::markov
