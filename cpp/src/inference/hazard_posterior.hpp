// A hazard as a classical law's times exp(β), with a Gaussian prior on β and Laplace's posterior.
#pragma once

#include "choice/evidence.hpp"
#include "choice/law.hpp"

namespace phcore::detail {

/// β is constant on cells of the law's own clock, its cumulative hazard.
struct HazardPosterior {
  HazardPosterior(const Evidence& evidence, const Law& base);

  /// The law's cumulative hazard at a time in the evidence's unit.
  [[nodiscard]] double clock(double time) const;
  [[nodiscard]] Index cell_of(double clock_time) const;

  LogLaw law;
  /// On the clock, from 0 to infinity.
  Vector edges;
  /// exp(β) at the mode, and the covariance of β.
  Vector factors;
  Matrix covariance;
  /// The logarithm of the marginal likelihood, up to a constant that all laws share.
  double log_evidence = 0;
};

}  // namespace phcore::detail
