// The powers and the exponential of D0 + z D1, as polynomials in z. The coefficient of zᵏ holds the
// probabilities of k events. Nothing is subtracted, so every entry keeps its digits.
#pragma once

#include "hidden/algebra.hpp"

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

/// The coefficients of z^low to z^(high − 1), as a stack.
template <class S>
struct Polynomial {
  Index low = 0, high = 1;
  Buffer<S> values;
  /// Each row sums to `mass`, of which `lost` lies beyond the highest degree that is kept.
  Buffer<S> lost;
  double mass = 1;
};

/// Level j is exp((D0 + z D1) h 2ʲ). Adjoints have the shape of their polynomial's values.
template <class S>
class Ladder {
 public:
  explicit Ladder(Index n) : algebra_(n) {}

  /// Builds `levels` levels from a series of `terms` terms, for which rate × step is at most 1.
  void build(const Moves& moves, Index degree, double step, Index levels, Index terms);
  /// Builds the levels up to `time`, and returns the last.
  const Polynomial<S>& reach(const Moves& moves, Index degree, double time);
  /// For probabilities: (D0 + z D1) to a power, without an adjoint.
  Polynomial<S> power(const Moves& moves, Index degree, std::uint64_t exponent);
  /// Level j is (I + D0 / rate) to the power 2ʲ, up to the first at which an event has become
  /// likely from every state. Returns the number of that level.
  Index outlast_gaps(const Moves& moves);

  [[nodiscard]] const Polynomial<S>& level(Index j) const { return levels_[j]; }
  /// I + D0 / rate.
  [[nodiscard]] const S* silent_step() const { return step_.values.data(); }

  void clear();
  S* adjoint(Index j) { return adjoints_[j].data(); }
  S* last_adjoint() { return adjoint(count_ - 1); }
  S* silent_step_adjoint() { return step_adjoint_.data(); }
  /// Takes the adjoints down, and adds ∂/∂D0 and ∂/∂D1 to a stack of two.
  void unwind(S* derivatives);

 private:
  void set_step(const Moves& moves, Index degree, double rate);
  void set_identity(Polynomial<S>& a) const;
  void multiply(const Polynomial<S>& a, const Polynomial<S>& b, Polynomial<S>& c);
  void carry_lost(const Polynomial<S>& a, const Polynomial<S>& b, Polynomial<S>& c);
  void restore_row_sums(Polynomial<S>& a) const;
  void trim(Polynomial<S>& a, double steps) const;
  void multiply_back(const Polynomial<S>& a, const Polynomial<S>& b, const Polynomial<S>& c,
                     const S* c_bar, S* a_bar, S* b_bar);

  Algebra<S> algebra_;
  Index degree_ = 0, count_ = 0, terms_ = 0;
  double rate_ = 1, length_ = 0, work_ = 0, stored_ = 0;
  Polynomial<S> step_;
  std::vector<Polynomial<S>> partial_, levels_;
  std::vector<Buffer<S>> adjoints_;
  Buffer<S> step_adjoint_, beyond_, inner_;
};

/// Throws if a time is too many of the fastest moves long.
void require_in_reach(double rate, double time);

}  // namespace phcore::hidden
