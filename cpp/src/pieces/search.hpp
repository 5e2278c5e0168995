// Where to look for the best model in pieces.
#pragma once

#include "pieces/piece_family.hpp"

namespace phcore::detail {

/// What a search works on. The data are tidy.
struct PieceProblem {
  Family family;
  const Pattern& pattern;
  const Observations& data;
  const Places& places;
  Driver& driver;
};

/// The best rates with a cut-point at every place.
Draft search_rates(const PieceProblem& problem);

/// The best `count` of the places, with their rates. A start is continued within its zero pattern.
Draft search_cuts(const PieceProblem& problem, Index count, const std::optional<Draft>& start);

}  // namespace phcore::detail
