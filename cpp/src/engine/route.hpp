// The cost model that chooses between series and squares.
#pragma once

#include "engine/rows.hpp"
#include "engine/system.hpp"

namespace phcore::detail {

struct Route {
  /// Gaps longer than this many uniformization steps are crossed by squares; infinite for none.
  double leap_from;
  /// Rough cycles; infinite where no route is within the limits.
  double cost;
};

/// The cheaper way through the rows for a general system. `wide` prices the Wide scalar.
Route choose_route(const System& system, const Rows& rows, bool wide);

[[noreturn]] void reject_route(const System& system, double horizon);

}  // namespace phcore::detail
