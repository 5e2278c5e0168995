#include "model/observations.hpp"

#include <algorithm>
#include <string>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"

namespace phcore {
namespace {

using namespace detail;

void check_weights(const std::string& name, const Vector& weights, Index count) {
  if (!weights.empty())
    require_length((name + ".weights").c_str(), weights.size(), count, "its rows");
  require_non_negative((name + ".weights").c_str(), weights);
}

void check_times(const std::string& name, const WeightedTimes& part) {
  require_non_negative((name + ".times").c_str(), part.times);
  check_weights(name, part.weights, part.times.size());
}

void check_intervals(const std::string& name, const WeightedIntervals& part) {
  require_non_negative((name + ".lower").c_str(), part.lower);
  require_length((name + ".upper").c_str(), part.upper.size(), part.lower.size(), "lower");
  check_weights(name, part.weights, part.lower.size());
  for (Index k = 0; k < part.lower.size(); ++k) {
    if (!(part.upper[k] >= part.lower[k])) {
      reject(name, ".upper[", k, "] is ", part.upper[k], "; it must be at least ", part.lower[k]);
    }
  }
}

void add(WeightedTimes& part, double time, double weight) {
  if (weight == 0) return;
  part.times.push_back(time);
  part.weights.push_back(weight);
}

void add(WeightedIntervals& part, double lower, double upper, double weight) {
  part.lower.push_back(lower);
  part.upper.push_back(upper);
  part.weights.push_back(weight);
}

WeightedTimes merge_ties(const WeightedTimes& part) {
  WeightedTimes merged;
  for (const Index k : ascending_order(part.times)) {
    if (!merged.times.empty() && merged.times.back() == part.times[k]) {
      merged.weights.back() += weight_at(part.weights, k);
    } else {
      add(merged, part.times[k], weight_at(part.weights, k));
    }
  }
  return merged;
}

WeightedIntervals merge_ties(const WeightedIntervals& part) {
  std::vector<Index> order = ascending_order(part.lower), tied;
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    while (last != order.end() && part.lower[*last] == part.lower[*first]) ++last;
    if (last - first == 1) continue;
    tied.assign(first, last);
    sort_by_time(part.upper, tied);
    std::ranges::copy(tied, first);
  }
  WeightedIntervals merged;
  for (const Index k : order) {
    if (!merged.lower.empty() && merged.lower.back() == part.lower[k] &&
        merged.upper.back() == part.upper[k]) {
      merged.weights.back() += part.weights[k];
    } else {
      add(merged, part.lower[k], part.upper[k], part.weights[k]);
    }
  }
  return merged;
}

WeightedIntervals join_neighbours(const WeightedIntervals& window) {
  WeightedIntervals joined;
  for (Index k = 0; k < window.lower.size(); ++k) {
    if (!joined.upper.empty() && joined.upper.back() == window.lower[k]) {
      joined.upper.back() = window.upper[k];
    } else {
      add(joined, window.lower[k], window.upper[k], 1);
    }
  }
  const bool everywhere =
      joined.lower.size() == 1 && joined.lower[0] == 0 && joined.upper[0] == kInfinity;
  return everywhere ? WeightedIntervals{} : joined;
}

}  // namespace

void detail::check(const Observations& data) {
  check_times("exact", data.exact);
  check_times("censored", data.censored);
  check_times("entries", data.entries);
  check_intervals("intervals", data.intervals);
  check_intervals("window", data.window);
  for (Index k = 0; k < data.window.lower.size(); ++k) {
    if (data.window.lower[k] == data.window.upper[k] ||
        (k > 0 && data.window.lower[k] < data.window.upper[k - 1])) {
      reject("window row ", k, " is empty or out of order; the rows must be disjoint and ascend");
    }
  }
  if (!data.window.lower.empty() && !data.entries.times.empty()) {
    reject("the data have both entries and a window; give one of them");
  }
}

double detail::zero_bound(const Observations& data) {
  if (data.zero_below > 0) return data.zero_below;
  double smallest = kInfinity;
  const auto visit = [&](const Vector& times, const Vector& weights) {
    for (Index k = 0; k < times.size(); ++k) {
      if (times[k] > 0 && weight_at(weights, k) > 0) smallest = std::min(smallest, times[k]);
    }
  };
  visit(data.exact.times, data.exact.weights);
  visit(data.censored.times, data.censored.weights);
  visit(data.intervals.lower, data.intervals.weights);
  visit(data.intervals.upper, data.intervals.weights);
  if (smallest == kInfinity) visit(data.window.upper, {});
  if (smallest == kInfinity) reject("every value is zero; at least one must be positive");
  return smallest / 2;
}

Observations Observations::grouped(Values breaks, Values counts) {
  require_length("breaks", breaks.size(), counts.size() + 1, "counts plus one");
  if (counts.empty()) reject("counts is empty; it must have at least one entry");
  require_non_negative("breaks", breaks.first(counts.size()));
  require_each("counts", counts, "finite and not negative, or NaN for unknown",
               [](double count) { return std::isnan(count) || (count >= 0 && count < kInfinity); });
  Observations data;
  if (breaks.front() > 0) add(data.window, 0, breaks.front(), 1);
  for (Index k = 0; k < counts.size(); ++k) {
    if (!(breaks[k + 1] > breaks[k])) {
      reject("breaks[", k + 1, "] is ", breaks[k + 1], "; it must be above ", breaks[k]);
    }
    if (std::isnan(counts[k])) continue;
    add(data.window, breaks[k], breaks[k + 1], 1);
    add(data.intervals, breaks[k], breaks[k + 1], counts[k]);
    data.constant -= log_factorial(counts[k]);
  }
  if (breaks.back() < kInfinity) add(data.window, breaks.back(), kInfinity, 1);
  data.constant += log_factorial(data.total_weight());
  return data;
}

double Observations::total_weight() const {
  const auto total = [](const Vector& weights, Index count) {
    return weights.empty() ? static_cast<double>(count) : sum(weights);
  };
  return total(exact.weights, exact.times.size()) + total(censored.weights, censored.times.size()) +
         total(intervals.weights, intervals.lower.size());
}

Observations Observations::tidy() const {
  check(*this);
  Observations result;
  double zeros = 0;
  const auto add_exact = [&](double time, double weight) {
    time > 0 ? add(result.exact, time, weight) : static_cast<void>(zeros += weight);
  };
  for (Index k = 0; k < exact.times.size(); ++k) {
    add_exact(exact.times[k], weight_at(exact.weights, k));
  }
  for (Index k = 0; k < censored.times.size(); ++k) {
    add(result.censored, censored.times[k], weight_at(censored.weights, k));
  }
  for (Index k = 0; k < entries.times.size(); ++k) {
    if (entries.times[k] > 0) add(result.entries, entries.times[k], weight_at(entries.weights, k));
  }
  for (Index k = 0; k < intervals.lower.size(); ++k) {
    const double weight = weight_at(intervals.weights, k);
    if (intervals.upper[k] == intervals.lower[k]) {
      add_exact(intervals.lower[k], weight);
    } else if (intervals.upper[k] == kInfinity) {
      add(result.censored, intervals.lower[k], weight);
    } else if (weight > 0) {
      add(result.intervals, intervals.lower[k], intervals.upper[k], weight);
    }
  }
  if (zeros > 0) add(result.intervals, 0, zero_bound(*this), zeros);
  return {.exact = merge_ties(result.exact),
          .censored = merge_ties(result.censored),
          .intervals = merge_ties(result.intervals),
          .entries = merge_ties(result.entries),
          .window = join_neighbours(window),
          .constant = constant};
}

}  // namespace phcore
