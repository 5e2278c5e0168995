#include "fitting/profile.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/ordering.hpp"

namespace phcore::detail {

Profile::Profile(const Observations& tidy) {
  WeightedTimes typical = tidy.exact;
  for (Index k = 0; k < tidy.intervals.lower.size(); ++k) {
    typical.times.push_back(tidy.intervals.lower[k] / 2 + tidy.intervals.upper[k] / 2);
    typical.weights.push_back(tidy.intervals.weights[k]);
  }
  for (Index k = 0; k < tidy.censored.times.size(); ++k) {
    if (tidy.censored.times[k] == 0) continue;
    typical.times.push_back(1.25 * tidy.censored.times[k]);
    typical.weights.push_back(tidy.censored.weights[k]);
  }
  const double total = sum(typical.weights);
  for (const Index k : ascending_order(typical.times)) {
    const double share = typical.weights[k] / total;
    times_.push_back(typical.times[k]);
    cumulative_.push_back(share + (cumulative_.empty() ? 0 : cumulative_.back()));
    mean_ += share * typical.times[k];
  }
}

double Profile::quantile(double probability) const {
  const auto found = std::ranges::lower_bound(cumulative_, probability) - cumulative_.begin();
  return times_[std::min(static_cast<Index>(found), times_.size() - 1)];
}

double Profile::share_through(double time) const {
  const auto count = static_cast<Index>(std::ranges::upper_bound(times_, time) - times_.begin());
  return count == 0 ? 0 : cumulative_[count - 1];
}

}  // namespace phcore::detail
