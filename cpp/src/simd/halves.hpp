// A hidden chain of few states, swept from both ends of its sequence to the middle and back.
#pragma once

#include "simd/kernels.hpp"

namespace phcore::detail {

constexpr Index kMostHalvesStates = 8;
/// The state is rescaled once in so many steps.
constexpr Index kHalvesPeriod = 16;
template <Index States>
constexpr Index halves_width = States <= 4 ? 4 : 8;

/// Half h follows u(l) = u(l − 1) moves[h] ∘ weights[codes[2 l + h]], and u(l) is row 2 l + h of
/// the tape. Rows are padded with zeros to the sweeps' width, and matrices to its square.
struct Halves {
  Index length;
  const std::uint32_t* codes;
  const double* moves;  ///< P and its transpose.
  const double* weights;
  double* tape;
  /// Entry 2 k + h multiplied step k · kHalvesPeriod. The caller sets the first two to 1.
  double* factors;
};

struct HalvesSweeps {
  Index width;
  /// Fills the tape from its first two rows.
  void (*inward)(const Halves& task);
  /// Takes the adjoints of the last two rows of the tape to those of the first two. Sets pairs[h]
  /// to the adjoint of moves[h], and adds u ∘ its adjoint to the row of `visits` of each code.
  void (*outward)(const Halves& task, double* adjoints, double* pairs, double* visits);
};

/// Those of the active kernels. A row is too short for AVX-512, which takes those of AVX2.
HalvesSweeps active_halves(Index states);
HalvesSweeps baseline_halves(Index states);
HalvesSweeps avx2_halves(Index states);

}  // namespace phcore::detail
