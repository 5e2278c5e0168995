// The linear system that a walk follows, and the derivatives that come back.
#pragma once

#include <cstdint>

#include "phcore/generator.hpp"
#include "simd/memory.hpp"

namespace phcore::detail {

/// The state v(x) = start exp(A x) has the density v·out and the survival v·tail.
///
/// A general model is its own system: (α, T, τ, 1). A bidiagonal one is followed from its last
/// phase to its first, as a chain that may stop after any phase. Its fast phases then come first,
/// empty early, and can be left behind.
struct System {
  enum class Shape : std::uint8_t { chain, dense, sparse };

  Shape shape = Shape::sparse;
  Vector start, out, tail;
  Vector rates;                          ///< −diag(A).
  const Generator* generator = nullptr;  ///< Unused by a chain.

  void set_general(Values alpha, const Generator& T);
  void set_chain(Values alpha, Values bidiagonal_rates);

  [[nodiscard]] Index size() const { return rates.size(); }
  /// Rough cycles for one term of a series.
  [[nodiscard]] double term_cost() const;
};

/// The derivatives of a weighted sum of rows with respect to the system's entries.
template <class S>
struct Adjoint {
  Buffer<S> start, out;
  Buffer<S> diagonal;  ///< The expected sojourn times.
  Buffer<S> jumps;     ///< On the pattern of the generator's jumps.
};

/// How closely a walk computes.
struct Precision {
  double log_tolerance;  ///< −log of the relative error of each truncation.
  double cancellation;   ///< The least ratio of a difference to its terms.

  static constexpr Precision functions() { return {39, 0x1p-6}; }
  static constexpr Precision likelihood() { return {37, 0x1p-11}; }
  static constexpr Precision search() { return {25, 0x1p-16}; }
};

}  // namespace phcore::detail
