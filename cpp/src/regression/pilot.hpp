// Regressions with a classical law, from which all others start.
#pragma once

#include "regression/joint_likelihood.hpp"

namespace phcore::detail {

/// Weibull, log-normal or gamma, on no clock. θ is that of a LawMixture, then the riders.
Climber climb_law(LawKind kind, const Design& design, Values riders, Driver& driver);

inline Vector joined(Values first, Values second) {
  Vector both(first.begin(), first.end());
  both.insert(both.end(), second.begin(), second.end());
  return both;
}

/// The riders of a least-squares fit to the log times of the cases that ended.
Vector least_squares(const Design& design);

}  // namespace phcore::detail
