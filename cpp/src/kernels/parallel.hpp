// Work on several threads. No thread outlives the call, so a process may fork between calls.
#pragma once

#include <functional>

#include "phcore/types.hpp"

namespace phcore::detail {

/// `threads`, or for 0 the number of cores that this process may use.
Index resolve_threads(Index threads);

/// Calls task(item, worker) for each item below `count`, with worker < resolve_threads(threads).
/// The first exception, from a task or a Watch, stops the rest and is rethrown.
void parallel_for(Index count, Index threads, const std::function<void(Index, Index)>& task);

}  // namespace phcore::detail
