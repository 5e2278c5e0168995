// Repeated squares of exp(T h), which cross a long gap in as many steps as it has binary digits.
#pragma once

#include "engine/series.hpp"

namespace phcore::detail {

/// Level j holds E(j) = exp(T h 2ʲ) and the mass a(j) that each phase loses in that time.
template <class S>
class Squares {
 public:
  /// The step h: a power of two, so that gaps split exactly, with r h in (1/32, 1/16].
  static double base_step(double rate);

  /// Builds the levels up to `horizon`. They are exact for observations at times beyond size / r.
  void build(const System& system, const Kernels<S>& kernels, Series<S>& series, double horizon,
             double log_tolerance);
  [[nodiscard]] double step(Index level) const;
  /// The highest level whose step fits into `gap`, which is at least step(0).
  [[nodiscard]] Index level_within(double gap) const;

  /// end = state E(level); returns the mass absorbed.
  S forward(Index level, const S* state, S* end) const;

  void clear();
  /// Takes `adjoint` back over one leap that began in `state`.
  void backward(Index level, const S* state, S mass_weight, S* adjoint);
  /// Takes what `backward` gathered down through the squares and into `totals`.
  void unwind(Series<S>& series, Adjoint<S>& totals);

 private:
  struct Level {
    Buffer<S> matrix, absorbed;
  };
  void restore_row_sums(Level& level) const;
  void add_product(const S* A, Index row_step, Index inner_step, const S* B, S* C) const;

  const Kernels<S>* kernels_ = nullptr;
  Index size_ = 0, width_ = 0, count_ = 0, base_terms_ = 0;
  int base_exponent_ = 0;
  std::vector<Level> levels_, adjoints_;
  Buffer<S> scratch_, transposed_, tape_;
};

}  // namespace phcore::detail
