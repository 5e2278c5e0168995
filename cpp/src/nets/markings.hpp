// Every marking that a net can reach, also those in which no time passes.
#pragma once

#include "nets/state_table.hpp"

namespace phcore::detail::nets {

struct Firing {
  Count target, transition;
  /// A rate; 1 for a general transition; for an immediate one the chance that it is chosen.
  double weight;
};

struct Markings {
  StateTable table;
  std::vector<Index> first_firing{0};
  std::vector<Firing> firings;
  std::vector<bool> is_vanishing;
  /// A row for each marking: the general transitions that are enabled in it.
  std::vector<Index> first_enabled{0};
  Counts enabled;

  [[nodiscard]] std::span<const Firing> from(Index k) const {
    return {firings.data() + first_firing[k], first_firing[k + 1] - first_firing[k]};
  }
  [[nodiscard]] Row generals(Index k) const {
    return {enabled.data() + first_enabled[k], first_enabled[k + 1] - first_enabled[k]};
  }
};

/// The most moves that go with a limit on the markings.
inline Index most_moves(Index most_markings) { return 1'000'000 + 12 * most_markings; }

Markings find_markings(const NetModel& net, Index most_markings);

/// The names of transitions, for a message.
std::string listed(const NetModel& net, Row transitions);

}  // namespace phcore::detail::nets
