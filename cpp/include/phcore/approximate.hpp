// Fits to a density. For the Kullback-Leibler divergence, call `fit` on quadrature nodes.
#pragma once

#include "phcore/fit.hpp"

namespace phcore {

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
