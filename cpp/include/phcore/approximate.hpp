// The phase-type model nearest to a density.
#pragma once

#include <limits>

#include "phcore/fit.hpp"

namespace phcore {

/// A density on the positive times. Its functions are called only on the calling thread.
struct Density {
  Density() = default;
  explicit Density(std::function<double(double)> at);

  /// At many times at once. It is asked far beyond its mass too, where NaN counts as 0.
  std::function<Vector(Values)> pdf;
  /// If given, it measures the mass at a pole of the density that is not at zero.
  std::function<Vector(Values)> cdf;
  /// The support.
  double low = 0, high = std::numeric_limits<double>::infinity();
  /// Times that outline where the mass lies, such as quantiles. A very narrow peak needs them.
  Vector landmarks;
};

enum class Distance : std::uint8_t {
  kl,  ///< The Kullback-Leibler divergence of the model from the target.
  l1,  ///< The area between the densities.
};

struct ApproximationOptions : FitOptions {
  /// A negative `tol` stands for one that shrinks as the order rises.
  ApproximationOptions() { tol = -1; }

  Distance distance = Distance::kl;
  /// The edges of the cells of a midpoint rule, in place of the true integral.
  std::optional<Vector> grid;
};

/// Its `loglik` and trace are those of the nodes, or for Distance::l1 as in `fit_l1`.
struct Approximation : Fit {
  WeightedTimes nodes;  ///< What stood for the target.
  /// Both distances, on a finer and wider rule than the fit's; with `grid`, l1 is by its own rule.
  double kl = 0, l1 = 0;
  /// Whether the target's are finite. If not, the model's say nothing about it.
  bool has_mean = true, has_variance = true;
};

/// Throws InputError unless the target integrates to 1 within 1e-4.
Approximation approximate(const Density& target, const ApproximationOptions& options);
Approximation approximate(std::function<double(double)> pdf, const ApproximationOptions& options);

/// The target's mean, or where it has none about its median.
double typical_time(const Density& target);

/// A density f at the ascending, positive nodes of a quadrature rule.
struct TabulatedDensity {
  Vector nodes;
  Vector widths;
  Vector density;
  /// Whether the rule integrates f to 1. The area to a model g is then 2 ∫ max(f − g, 0), which
  /// counts the mass of g beyond the nodes. Otherwise it is the rule's sum of |f − g|.
  bool whole_axis = true;
};

/// Minimizes the area between the densities. The result's `loglik` and trace are minus that area.
Fit fit_l1(const TabulatedDensity& target, const FitOptions& options);

}  // namespace phcore
