// Dense matrices of double or Wide, on the vector kernels.
#pragma once

#include <algorithm>

#include "kernels/arrays.hpp"
#include "phcore/interrupt.hpp"
#include "simd/memory.hpp"

namespace phcore::detail {

/// Kernels::multiply_add, which a large product leaves now and then to poll.
template <class S>
[[gnu::always_inline]] inline void multiply_add(const Kernels<S>& kernels, const S* A,
                                                Index row_step, Index inner_step, const S* B,
                                                Index rows, Index inner, Index width, S* C) {
  constexpr Index kStrip = 32;
  for (; rows > kStrip && inner * width > kStrip * kStrip; rows -= kStrip) {
    kernels.multiply_add(A, row_step, inner_step, B, kStrip, inner, width, C);
    A += kStrip * row_step;
    C += kStrip * width;
    Watch::poll();
  }
  kernels.multiply_add(A, row_step, inner_step, B, rows, inner, width, C);
}

/// A matrix has n rows of `width` entries, zero beyond the n-th. A stack is `count` matrices in a
/// row, and so one tall matrix. Nothing may alias.
template <class S>
struct Algebra {
  explicit Algebra(Index size = 0) { reset(size, kernels_for<S>()); }
  void reset(Index size, const Kernels<S>& chosen) {
    if (kernels == &chosen && n == size) return;
    kernels = &chosen;
    n = size;
    width = round_up(size, chosen.lanes);
    block = size * width;
    transposed_.assign(block, S{});
  }

  void add_identity(S* A) const {
    for (Index i = 0; i < n; ++i) A[i * width + i] += S(1);
  }
  /// C += A B, for stacks A and C.
  void add_product(const S* A, const S* B, S* C, Index count = 1) const {
    multiply_add(*kernels, A, width, 1, B, count * n, n, width, C);
  }
  /// The adjoint of that product: Ā += C̄ Bᵀ and B̄ += Aᵀ C̄.
  void add_adjoints(const S* A, const S* B, const S* C_bar, S* A_bar, S* B_bar, Index count = 1) {
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) transposed_[j * width + i] = B[i * width + j];
    }
    add_product(C_bar, transposed_.data(), A_bar, count);
    multiply_add(*kernels, A, 1, width, C_bar, n, count * n, width, B_bar);
  }

  const Kernels<S>* kernels = nullptr;
  Index n = 0, width = 0, block = 0;

 private:
  Buffer<S> transposed_;
};

template <class S>
void scale(Buffer<S>& values, S factor) {
  for (S& value : values) value *= factor;
}

}  // namespace phcore::detail
