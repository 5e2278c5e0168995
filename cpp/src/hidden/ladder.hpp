// The powers and the exponential of D0 + z D1, as polynomials in z that count events.
#pragma once

#include "engine/squares.hpp"
#include "hidden/steps.hpp"

namespace phcore::hidden {

/// The rates, or the probabilities, of moves without an event and with one.
struct Moves {
  explicit Moves(Index n = 0) : silent(n, n), marked(n, n) {}
  /// From the θ of a MAP.
  Moves(Index n, Values theta);

  [[nodiscard]] double leaving(Index i) const;
  /// The largest of `leaving`.
  [[nodiscard]] double rate() const;

  Matrix silent, marked;
};

using detail::Power;

/// Level j is exp((D0 + z D1) h 2ʲ).
template <class S>
class Ladder : public detail::Squares<S> {
 public:
  explicit Ladder(Index n) { this->restart(n, detail::kernels_for<S>()); }

  /// Builds `levels` levels from a series of `terms` terms, for which rate × step is at most 1.
  void build(const Moves& moves, Index degree, double step, Index levels, Index terms);
  /// Builds the levels up to `time`, and returns the last.
  const Power<S>& reach(const Moves& moves, Index degree, double time);
  /// For probabilities: (D0 + z D1) to a power, without an adjoint.
  Power<S> power(const Moves& moves, Index degree, std::uint64_t exponent);
  /// Level j is (I + D0 / rate) to the power 2ʲ, up to the first at which an event has become
  /// likely from every state. Returns the number of that level.
  Index outlast_gaps(const Moves& moves);

  /// I + D0 / rate.
  [[nodiscard]] const S* silent_step() const { return step_.values.data(); }
  S* silent_step_adjoint() { return step_adjoint_.data(); }
  /// Takes the adjoints down, and adds ∂/∂D0 and ∂/∂D1 to a stack of two.
  void add_derivatives(S* derivatives);

 private:
  Power<S>& set_step(const Moves& moves, Index degree, double rate);
  void set_identity(Power<S>& a) const;
  void afford(const Power<S>& a, const Power<S>& b);
  void trim(Power<S>& a, double steps) const;

  Index terms_ = 0;
  double rate_ = 1, length_ = 0, work_ = 0, stored_ = 0;
  Power<S> step_;
  std::vector<Power<S>> partial_;
  Buffer<S> step_adjoint_, inner_;
};

/// Throws if a time is too many of the fastest moves long.
void require_in_reach(double rate, double time);

}  // namespace phcore::hidden
