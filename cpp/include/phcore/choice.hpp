// The default fit: a CF1 model of whatever order the data call for.
#pragma once

#include "phcore/fit.hpp"

namespace phcore {

enum class LawKind : std::uint8_t { weibull, log_normal, gamma };

/// A classical law of two parameters.
struct Law {
  LawKind kind = LawKind::weibull;
  /// Weibull's scale, the log-normal median, or the gamma mean.
  double scale = 1;
  /// One over Weibull's shape, the log-normal σ, or the gamma coefficient of variation.
  double spread = 1;
};

struct LawFit {
  Law law;
  double loglik = 0;
};

/// About the fewest phases that could be as narrow as the data: 1 / CV² of the likeliest classical
/// law. It is 1 unless that law is clearly likelier than the model.
double least_order(const Observations& data, const PhaseType& model);

/// One law of a mixture, and how many phases stand for it.
struct Part {
  double weight = 1;
  Law law;
  Index phases = 0;
};

/// How heavy ties among the exact values were read.
struct Ties {
  /// The step of the grid to which they were rounded, or 0.
  double step = 0;
  /// A few values on no grid: each stands for the times that are nearer to it than to another.
  bool irregular = false;
};

struct ChosenFit : Fit {
  /// The laws of which the model is the phase-type form; none if its phases were fitted freely.
  std::vector<Part> parts;
  /// The free parameters, however many phases they take.
  Index df = 0;
  Ties ties;
  /// The classical laws, and the model's own log-likelihood, all with the ties read that way.
  std::vector<LawFit> rivals;
  double compared_loglik = 0;
  /// The data are sharper than the most phases allowed can follow.
  bool lacks_phases = false;
};

/// Chooses among the exponential, the classical laws, mixtures of gamma laws and free CF1 models.
/// `options.method` is not read.
ChosenFit choose(const Observations& data, const AscentOptions& options = {});

/// The same kind of model for other data, as resampling needs: `parts` are those of a choice.
PhaseType refit(const Observations& data, const std::vector<Part>& parts);

}  // namespace phcore
