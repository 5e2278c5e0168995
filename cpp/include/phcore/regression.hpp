// Lifetimes that depend on covariates, and phase-type laws on a changed clock.
//
// log T = (x − centre)·β + log T₀, where h(T₀) is phase-type for a clock h.
#pragma once

#include "phcore/choice.hpp"

namespace phcore {

/// The most coefficients and parameters of the baseline, together.
constexpr Index kMostRegressionParameters = 1000;

/// With u = t / scale:
enum class ClockKind : std::uint8_t {
  none,          ///< h = t
  weibull,       ///< h = u^shape
  pareto,        ///< h = log(1 + u)
  log_normal,    ///< h = log(1 + u)^shape
  log_logistic,  ///< h = log(1 + u^shape)
  gompertz,      ///< h = exp(u) − 1
};

struct Clock {
  ClockKind kind = ClockKind::none;
  double shape = 1;
  double scale = 1;
};

/// Lifetimes in (lower, upper], each with a row of covariates. Equal ends are an exact value, an
/// infinite `upper` is censoring, and `entry` is left truncation. Empty `weights` are one each, and
/// empty `entry` is zero. An exact zero is read as in Observations.
struct Cases {
  Vector lower, upper, weights, entry;
  Matrix covariates;
};

/// `method` must be automatic.
struct RegressionOptions : FitOptions {
  /// Its shape and scale are read only with a `start`, which is the law of h(T₀).
  Clock clock;
  /// To continue from, with a `start`; may be empty.
  Vector coefficients;
  bool with_uncertainty = true;
};

/// What the observed information says of one model.
struct Uncertainty {
  Vector coefficients;
  Matrix covariance;
  /// A table of T₀: log t, the level log(−log S(t)), and its standard error were β known.
  Vector log_times, levels, level_errors;
  /// By time, then covariate: how the fitted level follows a change of that coefficient.
  Matrix level_slopes;
};

/// `model` is the law of h(T₀). The fields of a choice are set only by `choose_regression`.
struct Regression : ChosenFit {
  Clock clock;
  Vector coefficients;
  /// The mean covariates of the cases that ended.
  Vector centre;
  /// Of this model, and then of the others that a choice could hardly tell from it.
  std::vector<Uncertainty> uncertainties;
};

/// Throws InputError where the data have no fit, or a covariate repeats the others.
Regression regress(const Cases& cases, const RegressionOptions& options);

/// The same without covariates, for data of any kind. It gives no uncertainties.
Regression fit_on_clock(const Observations& data, const RegressionOptions& options);

/// Chooses the baseline as `choose` does, with the coefficients fitted for each candidate.
Regression choose_regression(const Cases& cases, const AscentOptions& options = {});

/// The cases as a choice reads them: heavily tied values become the intervals that they stand for.
Cases with_ties_read(const Cases& cases);

/// The greatest log-likelihood with a baseline of such laws as `parts`, from which it starts.
double loglik_of_laws(const Cases& cases, const std::vector<Part>& parts,
                      const Vector& coefficients);

}  // namespace phcore
