#include "fitting/stages.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "fitting/condensed_intervals.hpp"
#include "fitting/profile.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "model/observations.hpp"

namespace phcore::detail {
namespace {

constexpr Index kFewRows = 1500, kFewIntervals = 300;

Index time_count(const Observations& data) {
  return data.exact.times.size() + data.censored.times.size() + data.entries.times.size();
}

double round_to_24_bits(double value) {
  constexpr std::uint64_t dropped = (std::uint64_t{1} << 29U) - 1;
  return std::bit_cast<double>((std::bit_cast<std::uint64_t>(value) + dropped / 2) & ~dropped);
}

bool has_narrow_row(const WeightedIntervals& part) {
  for (Index k = 0; k < part.lower.size(); ++k) {
    if (part.upper[k] < part.lower[k] * (1 + 1e-5)) return true;
  }
  return false;
}

// A model of order m has no feature narrower than about time / √m.
Index panels_per_octave(Index order, double factor) {
  return static_cast<Index>(std::ceil(factor * std::sqrt(static_cast<double>(order))));
}

void require_a_maximum(const Observations& tidy) {
  if (!(tidy.total_weight() > 0))
    reject("the data hold no observation, so there is nothing to fit");
  if (tidy.exact.times.empty() && tidy.intervals.lower.empty()) {
    reject("every value is censored, so the likelihood rises for ever with the mean and no fit ",
           "exists; at least one value must be known to have ended");
  }
}

}  // namespace

ScaledData::ScaledData(const Observations& given) : data(given.tidy()) {
  require_a_maximum(data);
  const Profile profile(data);
  unit = profile.mean();
  if (!(unit > 1e-280 && unit < 1e280) || profile.quantile(0) < 1e-90 * unit) {
    reject("the times run from ", profile.quantile(0), " to ", profile.last(),
           "; their mean must lie between 1e-280 and 1e280, and none be 1e90 times smaller");
  }
  change_times(data, [this](double time) { return time / unit; });
  constant = data.constant - sum(data.exact.weights) * std::log(unit);
}

void ScaledData::require_a_lower_bound() const {
  if (data.exact.times.empty() && data.intervals.lower.back() == 0 &&
      (data.censored.times.empty() || data.censored.times.back() == 0)) {
    reject("every value is known only to be below some time, so the likelihood rises for ever ",
           "as the mean falls and no fit exists; at least one must be known to be above zero");
  }
}

Observations ScaledData::rough(Index order) const {
  // Entries count against the likelihood, so a fit could gain from the error of coarse panels.
  Observations result =
      data.entries.times.empty()
          ? condense(data, {.per_octave = panels_per_octave(order, 0.4), .nodes = 4})
          : fine(order);
  if (data.entries.times.empty() && data.intervals.lower.size() > kFewIntervals) {
    result.intervals = condense_intervals(data.intervals, std::min<Index>(order, 40), 5e-5);
  }
  if (!has_narrow_row(result.intervals) && !has_narrow_row(result.window)) {
    change_times(result, round_to_24_bits);
  }
  const double total = result.total_weight();
  for (Vector* weights : {&result.exact.weights, &result.censored.weights, &result.entries.weights,
                          &result.intervals.weights}) {
    for (double& weight : *weights) weight /= total;
    if (result.entries.times.empty())
      std::ranges::transform(*weights, weights->begin(), round_to_24_bits);
  }
  return result.tidy();
}

Observations ScaledData::fine(Index order) const {
  const bool has_many_times = time_count(data) > kFewRows;
  const bool has_many_intervals = data.intervals.lower.size() > kFewRows;
  if (!has_many_times && !has_many_intervals) return data;
  Observations result =
      has_many_times ? condense(data, {.per_octave = panels_per_octave(order, 1.2), .nodes = 6})
                     : data;
  if (has_many_intervals) result.intervals = condense_intervals(data.intervals, order, 1e-7);
  return result.tidy();
}

}  // namespace phcore::detail
