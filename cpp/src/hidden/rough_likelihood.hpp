// The likelihood on which the starts of a search are compared.
#pragma once

#include "driver/objective.hpp"
#include "hidden/record.hpp"

namespace phcore::hidden {

/// One run of Erlang gaps with few states gets sweeps that are several times quicker than those of
/// Likelihood, but do not follow what underflow takes. The record must outlive the objective.
std::unique_ptr<detail::Objective> rough_likelihood(const Structure& structure,
                                                    const Record& record, double weight);

}  // namespace phcore::hidden
