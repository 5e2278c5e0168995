// Repeated squares of a step, which cross a long gap in as many leaps as it has binary digits.
// Nothing is subtracted, so every entry keeps its digits.
#pragma once

#include "engine/algebra.hpp"
#include "engine/series.hpp"

namespace phcore::detail {

/// Where each phase leads in some time. Where events are counted it is a polynomial, whose
/// coefficient of zᵏ holds the probabilities of k events; otherwise it is one matrix.
template <class S>
struct Power {
  Index low = 0, high = 1;
  Buffer<S> values;  ///< The coefficients of z^low to z^(high − 1), as a stack.
  /// Each row sums to `mass`, of which `lost` was absorbed, or lies beyond the highest degree.
  Buffer<S> lost;
  double mass = 1;
};

/// Level j is level 0 to the power 2ʲ. States and adjoints have `algebra().width` entries.
template <class S>
class Squares {
 public:
  /// Drops all levels but the first, which is zero and left to the caller to fill.
  Power<S>& restart(Index n, const Kernels<S>& kernels, Index degree = 0);
  /// Fills the first level from a series whose length is set.
  void set_first(Series<S>& series);
  /// Squares the last level.
  Power<S>& add_level();
  /// Squares the first level in its place, for a caller that has no use for the others.
  void square_first();

  [[nodiscard]] const Algebra<S>& algebra() const { return algebra_; }
  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] const Power<S>& level(Index j) const { return levels_[j]; }

  /// end = state × level; returns the mass absorbed. This and `backward` count no events.
  S forward(Index level, const S* state, S* end) const;

  /// Sets the adjoints of the levels to zero.
  void clear();
  S* adjoint(Index level) { return adjoints_[level].values.data(); }
  /// Takes `adjoint` back over one leap that began in `state`.
  void backward(Index level, const S* state, S mass_weight, S* adjoint);
  /// Takes the adjoints down through the squares, and returns that of the first level.
  Power<S>& unwind();

 protected:
  void set_zero(Power<S>& a, Index low = 0, Index high = 1) const;
  /// c = a b, up to the highest degree.
  void multiply(const Power<S>& a, const Power<S>& b, Power<S>& c);
  void multiply_back(const Power<S>& a, const Power<S>& b, const Power<S>& c, const S* c_bar,
                     S* a_bar, S* b_bar);
  void restore_row_sums(Power<S>& a) const;
  [[nodiscard]] Index degree() const { return degree_; }

 private:
  Algebra<S> algebra_;
  Index degree_ = 0, count_ = 0;
  bool weighs_lost_ = false;
  std::vector<Power<S>> levels_, adjoints_;
  Buffer<S> scratch_, beyond_;
};

}  // namespace phcore::detail
