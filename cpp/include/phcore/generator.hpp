// The rates of a continuous-time Markov chain that may be absorbed.
#pragma once

#include "phcore/types.hpp"

namespace phcore {

/// A (sub)generator T, kept as its non-negative parts so that no algorithm has to subtract.
struct Generator {
  SparseMatrix jumps;  ///< The entries off the diagonal.
  Vector exits;        ///< τ = −T 1.
  Vector rates;        ///< −diag(T): each row's jumps plus its exit.

  Generator() = default;
  /// Checks T. A row may sum to more than zero by 1e-6 of its diagonal, which is read as rounding.
  explicit Generator(const SparseMatrix& T);
  explicit Generator(const Matrix& T) : Generator(SparseMatrix(T)) {}
  /// From the jumps and the exit rates, which keeps an exit that T's diagonal would round away.
  static Generator from_parts(const SparseMatrix& jumps, Vector exits);
  /// Phases in series, the last of which exits.
  static Generator bidiagonal(const Vector& rates);

  [[nodiscard]] Index size() const { return rates.size(); }
  [[nodiscard]] bool is_bidiagonal() const;
  [[nodiscard]] Matrix dense() const;
  /// Recomputes `rates` after a change to `jumps` or `exits`.
  void sum_rates();
};

}  // namespace phcore
