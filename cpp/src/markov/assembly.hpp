// An expansion as a sparse matrix.
#pragma once

#include "markov/expansion.hpp"

namespace phcore::detail::markov {

/// The rates between the phases. A row may name a column twice.
SparseMatrix assemble(const Expansion& expansion, Jumps which);

/// The same chain with further nodes after the phases: hubs, in which no time passes. A block τ α
/// becomes τ into a hub and α out of it, so its entries add up where they would multiply. No row
/// leads to itself.
SparseMatrix assemble_with_hubs(const Expansion& expansion);

}  // namespace phcore::detail::markov
