#include "engine/squares.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/poisson.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {

template <class S>
double Squares<S>::base_step(double rate) {
  return std::ldexp(1.0, std::ilogb(1 / rate) - 4);
}

template <class S>
double Squares<S>::step(Index level) const {
  return std::ldexp(1.0, base_exponent_ + static_cast<int>(level));
}

template <class S>
Index Squares<S>::level_within(double gap) const {
  return static_cast<Index>(std::ilogb(gap) - base_exponent_);
}

template <class S>
void Squares<S>::build(const System& system, const Kernels<S>& kernels, Series<S>& series,
                       double horizon, double log_tolerance) {
  kernels_ = &kernels;
  size_ = system.size();
  width_ = series.width();
  base_exponent_ = std::ilogb(base_step(series.rate()));
  count_ = level_within(horizon) + 1;
  grow(levels_, count_);
  for (Index j = 0; j < count_; ++j) {
    levels_[j].matrix.assign(size_ * width_, S{});
    levels_[j].absorbed.assign(width_, S{});
  }

  // Every one of the 2^count base steps may lose its tolerance.
  const double length = series.rate() * step(0);
  base_terms_ = poisson_terms(2 * length, log_tolerance + std::min<double>(count_, 40)) + 1;
  series.set_length(length, base_terms_);
  for (Index i = 0; i < size_; ++i) {
    scratch_.assign(width_, S{});
    scratch_[i] = 1;
    levels_[0].absorbed[i] =
        series.forward(scratch_.data(), &levels_[0].matrix[i * width_], nullptr);
  }
  restore_row_sums(levels_[0]);

  for (Index j = 1; j < count_; ++j) {
    const Level& half = levels_[j - 1];
    Level& level = levels_[j];
    add_product(half.matrix.data(), width_, 1, half.matrix.data(), level.matrix.data());
    kernels.matrix_vector(half.matrix.data(), half.absorbed.data(), size_, width_,
                          level.absorbed.data());
    for (Index i = 0; i < size_; ++i) level.absorbed[i] += half.absorbed[i];
    restore_row_sums(level);
  }
}

// Squaring doubles the error of a row sum near 1, while the absorbed mass keeps its digits.
template <class S>
void Squares<S>::restore_row_sums(Level& level) const {
  for (Index i = 0; i < size_; ++i) {
    if (level.absorbed[i] > S(0.5)) continue;
    S* row = &level.matrix[i * width_];
    const S scale = (S(1) - level.absorbed[i]) / std::accumulate(row, row + size_, S{});
    for (Index j = 0; j < size_; ++j) row[j] *= scale;
  }
}

template <class S>
void Squares<S>::add_product(const S* A, Index row_step, Index inner_step, const S* B, S* C) const {
  constexpr Index kRowsBetweenPolls = 32;
  for (Index i = 0; i < size_; i += kRowsBetweenPolls) {
    if (i > 0) Watch::poll();
    kernels_->multiply_add(A + i * row_step, row_step, inner_step, B,
                           std::min(kRowsBetweenPolls, size_ - i), size_, width_, C + i * width_);
  }
}

template <class S>
S Squares<S>::forward(Index level, const S* state, S* end) const {
  kernels_->vector_matrix(state, levels_[level].matrix.data(), size_, width_, end);
  S mass{};
  kernels_->matrix_vector(levels_[level].absorbed.data(), state, 1, width_, &mass);
  return mass;
}

template <class S>
void Squares<S>::clear() {
  grow(adjoints_, count_);
  for (Index j = 0; j < count_; ++j) {
    adjoints_[j].matrix.assign(size_ * width_, S{});
    adjoints_[j].absorbed.assign(width_, S{});
  }
}

template <class S>
void Squares<S>::backward(Index level, const S* state, S mass_weight, S* adjoint) {
  Level& gathered = adjoints_[level];
  kernels_->multiply_add(state, 1, 0, adjoint, size_, 1, width_, gathered.matrix.data());
  kernels_->matrix_vector(levels_[level].matrix.data(), adjoint, size_, width_, scratch_.data());
  for (Index i = 0; i < size_; ++i) {
    gathered.absorbed[i] += mass_weight * state[i];
    adjoint[i] = scratch_[i] + mass_weight * levels_[level].absorbed[i];
  }
}

// From E' = E E and a' = a + E a: G += G' Eᵀ + Eᵀ G' + g' ⊗ a, and g += g' + g' E.
template <class S>
void Squares<S>::unwind(Series<S>& series, Adjoint<S>& totals) {
  transposed_.assign(size_ * width_, S{});
  for (Index j = count_ - 1; j > 0; --j) {
    const Level& half = levels_[j - 1];
    const Level& above = adjoints_[j];
    Level& below = adjoints_[j - 1];
    for (Index i = 0; i < size_; ++i) {
      for (Index k = 0; k < size_; ++k) transposed_[k * width_ + i] = half.matrix[i * width_ + k];
    }
    add_product(above.matrix.data(), width_, 1, transposed_.data(), below.matrix.data());
    add_product(transposed_.data(), width_, 1, above.matrix.data(), below.matrix.data());
    kernels_->multiply_add(above.absorbed.data(), 1, 0, half.absorbed.data(), size_, 1, width_,
                           below.matrix.data());
    kernels_->multiply_add(above.absorbed.data(), 0, 1, half.matrix.data(), 1, size_, width_,
                           below.absorbed.data());
    for (Index i = 0; i < size_; ++i) below.absorbed[i] += above.absorbed[i];
  }

  series.set_length(series.rate() * step(0), base_terms_);
  grow(tape_, series.tape_size());
  for (Index i = 0; i < size_; ++i) {
    scratch_.assign(width_, S{});
    scratch_[i] = 1;
    series.forward(scratch_.data(), transposed_.data(), tape_.data());
    series.backward(tape_.data(), nullptr, nullptr, adjoints_[0].absorbed[i],
                    &adjoints_[0].matrix[i * width_], totals);
  }
}

template class Squares<double>;
template class Squares<Wide>;

}  // namespace phcore::detail
