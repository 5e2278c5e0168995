// Software reliability: a Poisson number of faults, each found after a phase-type time.
#pragma once

#include "phcore/fit.hpp"

namespace phcore {

struct FaultFitOptions : FitOptions {
  /// The mean number of faults: the start of plain EM, or with `fix_omega` a constraint.
  std::optional<double> omega;
  bool fix_omega = false;
};

struct FaultFit : Fit {
  double omega;
};

/// `faults.window` is the time under test, and `faults.constant` is −Σ log(count!).
FaultFit fit_faults(const Observations& faults, const FaultFitOptions& options);

/// The Poisson log-likelihood of the mean value function omega · F(t).
double fault_loglik(const PhaseType& model, double omega, const Observations& faults);

}  // namespace phcore
