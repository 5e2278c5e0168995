// The values of a regime in bounded memory, and their form as the data of a likelihood.
#pragma once

#include "model/coarse.hpp"
#include "phcore/online.hpp"

namespace phcore::detail {

using History = OnlineState::History;
using Range = OnlineState::Range;

/// The times whose rates are safely doubles. Smaller values count as zero, and larger are cut.
constexpr double kLeastTime = 1e-280;
constexpr double kMostTime = 1e280;

/// Values as tidy data in the unit of their range.
struct Digest {
  Range range;
  Observations data;
  Index outliers = 0;
};

/// Condenses the oldest values once there are enough; the newest kLookBack always stay.
void compact(History& history, const OnlineOptions& options);

/// The first `count` values, which include all that are condensed, weighted by their age.
/// `smallest` is the stream's least positive value, below which a regime of zeros is placed.
Digest digest(const History& history, Index count, double smallest, const OnlineOptions& options);

/// A batch of values in a range that is already set.
Digest digest(Values batch, const Range& range);

/// The sum of the first `count` values.
double duration(const History& history, Index count);

}  // namespace phcore::detail
