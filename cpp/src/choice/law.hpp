// The functions of a classical law, in logarithms and of x = log t.
#pragma once

#include "phcore/choice.hpp"

namespace phcore::detail {

/// log F and log (1 − F).
struct LogTails {
  double lower, upper;
};

class LogLaw {
 public:
  explicit LogLaw(const Law& law);

  /// The density of log T.
  [[nodiscard]] double log_density(double x) const;
  [[nodiscard]] LogTails tails(double x) const;
  /// The mass between two ends, whose tails are given.
  [[nodiscard]] double log_mass(double from, double to, LogTails at_from, LogTails at_to) const;
  /// log H, where H = −log (1 − F) is the cumulative hazard.
  [[nodiscard]] double log_cumulative_hazard(double x) const;
  /// The x at which log H is `level`.
  [[nodiscard]] double reaching(double level) const;

 private:
  [[nodiscard]] LogTails gamma_tails(double x) const;

  LawKind kind_;
  double location_, spread_, shape_, log_norm_;
};

/// 1 / CV², which no phase-type form can have fewer phases than.
double sharpness(const Law& law);

}  // namespace phcore::detail
