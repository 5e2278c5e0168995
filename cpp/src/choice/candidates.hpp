// The steps of a choice, for those who climb its candidates further before they choose.
#pragma once

#include "choice/evidence.hpp"
#include "choice/law_mixture.hpp"

namespace phcore::detail {

/// Laws or free phases, in the evidence's unit. Log-likelihoods here are of the evidence's count,
/// without constants.
struct Candidate {
  double loglik = -HUGE_VAL;
  Index df = 0;
  std::vector<Part> parts;
  std::optional<PhaseType> model;
  AscentSummary summary;
};

/// The highest wins.
double score(const Candidate& candidate, const Evidence& evidence);
/// What a mixture of gamma laws pays for narrow or unseen parts. The evidence must outlive it.
Charged::Charge mixture_charge(const Evidence& evidence);
/// All that `choose` tries.
std::vector<Candidate> candidates(const Evidence& evidence, const AscentOptions& options);
/// The model, summary, parts, df and `lacks_phases` of a winner, in the data's own unit.
ChosenFit in_phases(Candidate winner, const Evidence& evidence, Index threads);

}  // namespace phcore::detail
