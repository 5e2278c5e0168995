// A smooth function as one polynomial for each cell, for when it is needed at very many points.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>

#include "phcore/types.hpp"

namespace phcore::detail {

class Interpolant {
 public:
  using Exact = std::function<Vector(Values)>;
  /// The exact values that one cell costs.
  static constexpr Index kNodes = 10;

  /// Cells lie between ascending `edges`. One whose polynomial misses the relative tolerance, by
  /// the size of its next two Chebyshev terms, gives NaN.
  Interpolant(Values edges, const Exact& exact, double tolerance);

  /// At the place t in [−1, 1] of a cell.
  [[nodiscard]] double operator()(Index cell, double t) const {
    const std::array<double, kTerms>& c = powers_[cell];
    const double t2 = t * t;
    const double low = (c[0] + c[1] * t) + t2 * (c[2] + c[3] * t);
    const double high = (c[4] + c[5] * t) + t2 * (c[6] + c[7] * t);
    return low + t2 * t2 * high;
  }

 private:
  static constexpr Index kTerms = 8;
  std::vector<std::array<double, kTerms>> powers_;
};

/// 2^Bits cells an octave. A double's exponent and first bits name its cell; the rest is its place.
template <unsigned Bits>
struct OctaveCells {
  static constexpr unsigned kPlaceBits = 52 - Bits;

  static constexpr std::uint64_t cell(double x) {
    return std::bit_cast<std::uint64_t>(x) >> kPlaceBits;
  }
  static double edge(std::uint64_t cell) { return std::bit_cast<double>(cell << kPlaceBits); }
  static double place(double x) {
    const std::uint64_t fraction = std::bit_cast<std::uint64_t>(x) << (12 + Bits) >> 12U;
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(2.0) | fraction) - 3;
  }
};

/// Calls `exact` once on the arguments in all the lists, and puts each value at its position.
using Leftovers = std::vector<std::vector<std::pair<Index, double>>>;
void fill_in(const Leftovers& leftovers, const Interpolant::Exact& exact, Vector& result);

/// `exact` at each x to 12 digits, and at most `ceiling`. It must be smooth in log x for x > 0.
Vector at_many_times(Values x, const Interpolant::Exact& exact, double ceiling);

}  // namespace phcore::detail
