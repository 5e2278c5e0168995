// Data as the choice of a model and the bounds on it read them.
#pragma once

#include "driver/driver.hpp"
#include "fitting/profile.hpp"
#include "fitting/stages.hpp"
#include "phcore/choice.hpp"

namespace phcore::detail {

/// Turns heavily tied exact values of tidy data into the intervals that they stand for.
Ties read_ties(Observations& tidy);

/// The data with their ties read, in a unit near their mean. Throws InputError where `fit` does.
struct Evidence {
  explicit Evidence(const Observations& given, Index order = kMostPhases);

  /// The log-likelihood of the data with their ties read, from an objective's value.
  [[nodiscard]] double loglik(double value) const { return scaled.constant + given_weight * value; }
  /// The same of a model in the data's own unit.
  [[nodiscard]] double loglik(const PhaseType& model) const;

  Ties ties;
  ScaledData scaled;
  /// Condensed to within the tolerance for that order.
  Observations fine;
  double given_weight;
  /// The number of observations, and of those that ended. Weights that are shares rather than
  /// counts are raised to one a row.
  double count, ended;
  /// Of the values that ended.
  Profile endings;
  /// The first and the last time by which a value is known to have ended.
  double first_end, last_end;
  /// The last time at which anything was seen.
  double horizon;
};

/// One classical law in the evidence's unit, with the mean log-likelihood that it reaches.
struct LawClimb {
  Law law;
  Climber climber;
};

/// Continues from `start`, in the evidence's unit.
LawClimb fit_law(const Evidence& evidence, const Law& start, Driver& driver);
/// Weibull, log-normal and gamma.
std::vector<LawClimb> fit_laws(const Evidence& evidence, Driver& driver);
/// In the data's own unit.
std::vector<LawFit> to_fits(const Evidence& evidence, const std::vector<LawClimb>& climbs);

}  // namespace phcore::detail
