// Distributions made from independent others: eqs. 2.7 to 2.14 of Okamura and Dohi.
// Each function throws LimitError for a result of more than 5e7 phases and rates.
#pragma once

#include "phcore/pieces.hpp"

namespace phcore {

/// The sum of two times.
PhaseType convolution(const PhaseType& first, const PhaseType& second);
/// One of the models, chosen with the probabilities `weights`.
PhaseType mixture(const std::vector<PhaseType>& models, const Vector& weights);
/// The first time to end: the life of components in series.
PhaseType minimum(const std::vector<PhaseType>& models);
/// The last time to end: the life of components in parallel.
PhaseType maximum(const std::vector<PhaseType>& models);

/// The same for models in pieces, all discrete or all continuous. The result has the cut-points of
/// them all. A sum takes none, since those of its second time would not lie at fixed times.
PiecewisePhaseType convolution(const PiecewisePhaseType& first, const PiecewisePhaseType& second);
PiecewisePhaseType mixture(const std::vector<PiecewisePhaseType>& models, const Vector& weights);
PiecewisePhaseType minimum(const std::vector<PiecewisePhaseType>& models);
PiecewisePhaseType maximum(const std::vector<PiecewisePhaseType>& models);

}  // namespace phcore
