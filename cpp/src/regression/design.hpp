// Cases as the likelihood reads them.
#pragma once

#include "engine/rows.hpp"
#include "regression/clock.hpp"

namespace phcore::detail {

/// Beyond this many times, searches run on condensed residuals and not on the cases.
constexpr Index kFewTimes = 2500;

/// Log times are centred, and covariates are centred and uncorrelated with unit variance, so that
/// no unit or offset reaches a search. Weights are shares of the total.
///
/// The `riders` of a θ follow the baseline's parameters: the clock's, then exp of each coefficient.
struct Design {
  explicit Design(const Cases& cases);
  /// Without covariates.
  explicit Design(const Observations& tidy);

  [[nodiscard]] bool is_large() const { return log_times.size() > kFewTimes; }
  /// Counts time in multiples of exp(`unit`), as another design of the same cases does.
  void count_in(double unit);

  /// x·β of each case.
  void predict(Values riders, Vector& shifts) const;
  /// Σ score × x over the cases.
  [[nodiscard]] Vector gather(Values scores) const;
  /// The data as exp(v), whose log-likelihood under the baseline is that of the cases.
  [[nodiscard]] Observations residuals(ClockKind kind, Values riders) const;
  /// Between the riders' coefficients and those of the covariates as given.
  [[nodiscard]] Vector coefficients(Values riders) const;
  [[nodiscard]] Vector riders(Values coefficients) const;

  /// Exact values, censored ones, entries, and then the ends of spans; each with its case.
  Vector log_times;
  std::vector<Index> owners;
  Index exact = 0, censored = 0, entries = 0;
  /// Of the first three kinds; negative for entries.
  Vector weights;
  /// Intervals, then the window, as places in `log_times`; kNone is zero or infinity.
  std::vector<Rows::Span> spans;
  /// Of the intervals.
  Vector span_weights;
  Vector case_weights;

  Index columns = 0;
  /// By covariate, then case.
  Vector covariates;
  Vector centre;
  /// Upper triangular: β = unwhitening × the riders' coefficients.
  Matrix unwhitening;
  double log_unit = 0, total_weight = 0;
  /// The log-likelihood is constant + total_weight × that of the log times.
  double constant = 0;

 private:
  void set_times(const Observations& data, const std::vector<Index>& cases);
  void set_covariates(const Matrix& given, Values ended);
};

/// Few rows with the likelihood of the residuals under any model with this many phases.
/// `tolerance` is that of `condense_intervals`.
Observations condensed(const Observations& residuals, double phases, double tolerance);

/// The times of checked cases, in their order. `owners` gets the case of each exact, censored,
/// entry and interval row, in that order.
Observations pooled(const Cases& cases, std::vector<Index>& owners);

}  // namespace phcore::detail
