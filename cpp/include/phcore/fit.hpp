// Maximum-likelihood fits of phase-type models.
#pragma once

#include <optional>

#include "phcore/ascent.hpp"
#include "phcore/observations.hpp"

namespace phcore {

/// The highest order of a fit.
constexpr Index kMostPhases = 2000;

enum class Family : std::uint8_t {
  cf1,      ///< Every acyclic model.
  general,  ///< Any T, or with a start, any T of its zero pattern.
  coxian,
  hyper_erlang,  ///< The shapes are searched for, unless a start sets them.
  hyperexponential,
  hypoexponential,
  erlang,
};

struct FitOptions : AscentOptions {
  Family family = Family::cf1;
  Index order = 1;
  /// A model of the family to continue from, in place of the search. It sets the order.
  std::optional<PhaseType> start;
  /// A model of this order whose zeros a search of the general family keeps.
  std::optional<PhaseType> pattern;
};

struct Fit {
  PhaseType model;
  double loglik;  ///< Of `model`, on the data as given.
  AscentSummary summary;
};

/// Throws InputError where the data have no fit.
Fit fit(const Observations& data, const FitOptions& options);

/// One E-step and one M-step. CF1 rates are sorted again by Algorithm 3.
PhaseType em_step(const PhaseType& model, const Observations& data, Family family);

}  // namespace phcore
