// The two ways to follow a chain through time.
#pragma once

#include "markov/graph.hpp"
#include "markov/stepper.hpp"

namespace phcore::detail::markov {

struct Question {
  const Expansion& expansion;
  Values start;
  Values times;
  /// The positions of the positive times, in ascending order of time. Only their rows are filled.
  std::vector<Index> order;
  const Readout& readout;
};

/// Uniformization: Σ Pois(n; r t) x Pⁿ. The work grows with r t.
void sweep_by_series(const Question& question, Stepper& stepper, Sweep& result);

/// Implicit steps, whose number grows with log(r t). `jumps` is the chain with its hubs.
void sweep_by_resolvents(const Question& question, const SparseMatrix& jumps,
                         const Elimination& flow, const Elimination& best, Sweep& result);

}  // namespace phcore::detail::markov
