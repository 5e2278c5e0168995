// Gauss-Legendre panels that integrate a density, wherever its mass lies.
#pragma once

#include "phcore/approximate.hpp"

namespace phcore::detail {

/// The target at the times x. Throws InputError if it is negative.
Vector density_at(const Density& target, Values x);

/// Ascending cells, on each of which the target is smooth.
class DensityPanels {
 public:
  /// Looks ever more closely, until the whole mass has been found. The target must outlive it.
  explicit DensityPanels(const Density& target);

  /// At least `per_octave` panels of `count` nodes an octave where the mass is, and fewer in the
  /// tails. The masses `below` and `above` at the two ends are dropped, and the rest sums to 1.
  [[nodiscard]] TabulatedDensity rule(double per_octave, Index count, double below,
                                      double above) const;
  /// Infinite where, far beyond the median, each octave still adds as much as the last.
  [[nodiscard]] double moment(int k) const;
  /// To within a panel.
  [[nodiscard]] double median() const;

  struct Cell {
    double lower, upper, mass = 0;
  };

 private:
  void adapt(const Vector& edges);

  const Density& target_;
  std::vector<Cell> cells_;
  double total_ = 0;
};

}  // namespace phcore::detail
