// Small square matrices of double or Wide, on the vector kernels.
#pragma once

#include <algorithm>
#include <numeric>

#include "kernels/arrays.hpp"
#include "simd/memory.hpp"

namespace phcore::hidden {

using detail::Buffer;
using detail::Wide;

inline double log_of(double x) { return std::log(x); }
inline double log_of(Wide x) { return x.log(); }

/// A matrix has n rows of `width` entries, zero beyond the n-th. A stack is `count` matrices in a
/// row, and so one tall matrix. Nothing may alias.
template <class S>
struct Algebra {
  explicit Algebra(Index size)
      : kernels(&detail::kernels_for<S>()),
        n(size),
        width(detail::round_up(size, kernels->lanes)),
        block(size * width) {}

  void add_identity(S* A) const {
    for (Index i = 0; i < n; ++i) A[i * width + i] += S(1);
  }
  /// C += A B, for stacks A and C.
  void add_product(const S* A, const S* B, S* C, Index count = 1) const {
    kernels->multiply_add(A, width, 1, B, count * n, n, width, C);
  }
  /// The adjoint of that product: Ā += C̄ Bᵀ unless Ā is null, and B̄ += Aᵀ C̄.
  void add_adjoints(const S* A, const S* B, const S* C_bar, S* A_bar, S* B_bar, Index count = 1) {
    kernels->multiply_add(A, 1, width, C_bar, n, count * n, width, B_bar);
    if (A_bar == nullptr) return;
    transposed_.resize(block);
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) transposed_[j * width + i] = B[i * width + j];
    }
    add_product(C_bar, transposed_.data(), A_bar, count);
  }

  const detail::Kernels<S>* kernels;
  Index n, width, block;

 private:
  Buffer<S> transposed_;
};

template <class S>
void scale(Buffer<S>& values, S factor) {
  for (S& value : values) value *= factor;
}

}  // namespace phcore::hidden
