// A dense power of a step matrix.
#pragma once

#include "kernels/arrays.hpp"
#include "phcore/interrupt.hpp"
#include "phcore/pieces.hpp"

namespace phcore::detail {

/// C += A B, for A of `rows` × `inner` and B of `inner` × `width`. The zeros of A are skipped.
template <class S>
void add_product(const S* A, const S* B, Index rows, Index inner, Index width, S* C) {
  for (Index i = 0; i < rows; ++i) {
    if (i % 16 == 15) Watch::poll();
    for (Index k = 0; k < inner; ++k) {
      const S factor = A[i * inner + k];
      if (!(factor > S{} || factor < S{})) continue;
      for (Index j = 0; j < width; ++j) C[i * width + j] += factor * B[k * width + j];
    }
  }
}

/// Where each phase leads in some time, and the mass that it loses meanwhile.
template <class S>
struct Leap {
  explicit Leap(Index m) : matrix(m * m), absorbed(m) {}
  /// One step of a discrete piece.
  explicit Leap(const Piece& piece) : Leap(piece.stay.size()) {
    const Vector jumps = piece.generator.jumps.dense().values;
    std::copy(jumps.begin(), jumps.end(), matrix.begin());
    for (Index i = 0; i < size(); ++i) {
      matrix[i * size() + i] = piece.stay[i];
      absorbed[i] = piece.generator.exits[i];
    }
  }

  [[nodiscard]] Index size() const { return absorbed.size(); }

  /// The leap of twice the time. Squaring doubles the error of a row sum near 1, so such a row is
  /// scaled to agree with its absorbed mass, which keeps its digits.
  [[nodiscard]] Leap doubled() const {
    const Index m = size();
    Leap result(m);
    add_product(matrix.data(), matrix.data(), m, m, m, result.matrix.data());
    for (Index i = 0; i < m; ++i) {
      const S lost = result.absorbed[i] = absorbed[i] + dot(&matrix[i * m], absorbed.data(), m);
      if (lost > S(0.5)) continue;
      const auto row = std::span(result.matrix).subspan(i * m, m);
      const S factor = (S(1) - lost) / std::accumulate(row.begin(), row.end(), S{});
      for (S& entry : row) entry *= factor;
    }
    return result;
  }

  std::vector<S> matrix, absorbed;
};

}  // namespace phcore::detail
