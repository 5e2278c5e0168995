// The loops behind queues: a trace through its servers, and the stays of a dense chain.
#pragma once

#include "phcore/types.hpp"

namespace phcore {

/// The waits of those admitted, first come first served, to a queue that starts empty. Customer k
/// arrives gaps[k] after the one before, and is lost if `capacity` are there; 0 sets no limit.
Vector replay_queue(Values gaps, Values services, Index servers, Index capacity);

/// The time, or the steps, spent in j from i until an exit: (diag(leaving) − moves)⁻¹. The diagonal
/// of `moves` is not read. Nothing is subtracted, so every entry keeps its digits.
Matrix expected_stays(Matrix moves, Vector exits);

}  // namespace phcore
