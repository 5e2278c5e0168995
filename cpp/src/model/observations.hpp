// What the library itself needs of data.
#pragma once

#include "phcore/observations.hpp"

namespace phcore::detail {

inline double weight_at(const Vector& weights, Index k) { return weights.empty() ? 1 : weights[k]; }

/// Throws InputError unless every entry keeps its rule.
void check(const Observations& data);

/// `data.zero_below`, or its default.
double zero_bound(const Observations& data);

/// Replaces every time t by change(t), which must be rising and keep 0 and infinity.
template <class Change>
void change_times(Observations& data, Change change) {
  for (Vector* times :
       {&data.exact.times, &data.censored.times, &data.entries.times, &data.intervals.lower,
        &data.intervals.upper, &data.window.lower, &data.window.upper}) {
    for (double& time : *times) time = change(time);
  }
}

}  // namespace phcore::detail
