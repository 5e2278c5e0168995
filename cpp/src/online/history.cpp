#include "online/history.hpp"

#include <algorithm>
#include <utility>

#include "kernels/arrays.hpp"
#include "online/detector.hpp"

namespace phcore::detail {
namespace {

// Fewer than kFew values, kGap times larger than all of at least kBulk others, are outliers.
constexpr double kGap = 99.99137;  // 100, but off the round numbers, where units would disagree
constexpr double kFew = 2.5;
constexpr double kBulk = 9.5;
// No model spans more than this factor on either side of the median.
constexpr double kReach = 0x1p100;
constexpr double kForgotten = 1e-9;
constexpr Index kFewRows = 160;

// The condensed values and the first `recent` others, sorted. Any zeros come first, as one row.
WeightedTimes weigh(const History& history, Index recent, double memory) {
  Observations data;
  double zeros = 0;
  const auto add = [&](double time, double weight) {
    if (weight < kForgotten) return;
    if (time == 0) {
      zeros += weight;
    } else {
      data.exact.times.push_back(time);
      data.exact.weights.push_back(weight);
    }
  };
  const double decay = std::exp(-1 / memory);
  double weight = 1;
  for (Index k = recent; k-- > 0 && weight > 0; weight = weight < 1e-30 ? 0 : weight * decay) {
    add(history.recent[k], weight);
  }
  for (Index k = 0; k < history.summary.times.size(); ++k) {
    add(history.summary.times[k], weight * history.summary.weights[k]);
  }
  WeightedTimes sorted = data.tidy().exact;
  sorted.times.insert(sorted.times.begin(), 0);
  sorted.weights.insert(sorted.weights.begin(), zeros);
  return sorted;
}

// Of the positive values, or 0. The level is off one half, where rounding would decide.
double median(const WeightedTimes& sorted) {
  double rest = 0.4999137 * sum(Values(sorted.weights).subspan(1));
  Index k = 0;
  while (rest > 0 && k + 1 < sorted.times.size()) rest -= sorted.weights[++k];
  return sorted.times[k];
}

// Removes the outliers, and returns their weight.
double peel(WeightedTimes& sorted, double unit) {
  const Vector& times = sorted.times;
  double below = sum(sorted.weights);
  double removed = 0;
  double group = 0;
  Index kept = times.size();
  for (Index k = times.size() - 1; times[k] > unit; --k) {
    group += sorted.weights[k];
    below -= sorted.weights[k];
    const bool is_apart = times[k] / kGap > times[k - 1] && group < kFew && below > kBulk;
    if (is_apart || times[k] / kReach > unit) {
      removed += std::exchange(group, 0);
      kept = k;
    }
    if (group >= kFew) break;
  }
  sorted.times.resize(kept);
  sorted.weights.resize(kept);
  return removed;
}

WeightedTimes condensed(WeightedTimes values, double anchor, const OnlineOptions& options) {
  const Index order =
      std::ranges::max(options.structures, {}, &OnlineOptions::Structure::order).order;
  const Observations data{.exact = std::move(values), .zero_below = anchor};
  return condense(data, {.per_octave = panels_per_octave(order, 0.8), .nodes = 4, .anchor = anchor})
      .exact;
}

Observations in_unit(WeightedTimes values, const Range& range) {
  for (double& time : values.times) {
    time = time < range.unit / kReach ? 0 : coarsened(time / range.unit);
  }
  std::ranges::transform(values.weights, values.weights.begin(), coarsened);
  const double zero_below = std::max(range.zero_below / range.unit, 1 / kReach);
  return Observations{.exact = std::move(values), .zero_below = coarsened(zero_below)}.tidy();
}

}  // namespace

void compact(History& history, const OnlineOptions& options) {
  if (history.recent.size() < 2 * kLookBack) return;
  const WeightedTimes oldest = weigh(history, kLookBack, options.memory);
  const double anchor = median(oldest);
  history.summary = condensed(oldest, anchor > 0 ? anchor : 1, options);
  history.condensed_sum = duration(history, history.condensed + kLookBack);
  history.condensed += kLookBack;
  history.recent.erase(history.recent.begin(), history.recent.begin() + kLookBack);
}

Digest digest(const History& history, Index count, double smallest, const OnlineOptions& options) {
  WeightedTimes values = weigh(history, count - history.condensed, options.memory);
  if (values.times.size() == 1) values = {{0, smallest / 4}, {0, values.weights[0]}};
  const double unit = median(values);
  const double outliers = peel(values, unit);
  const double least =
      *std::lower_bound(values.times.begin() + 1, values.times.end(), unit / kReach);
  const Range range{unit, least / 2, std::min(values.times.back() * kGap, unit * kReach)};
  if (values.times.size() > kFewRows) values = condensed(std::move(values), unit, options);
  return {range, in_unit(std::move(values), range), static_cast<Index>(std::llround(outliers))};
}

Digest digest(Values batch, const Range& range) {
  WeightedTimes values;
  std::ranges::copy_if(batch, std::back_inserter(values.times),
                       [&](double time) { return time <= range.ceiling; });
  const Index outliers = batch.size() - values.times.size();
  return {range, in_unit(std::move(values), range), outliers};
}

double duration(const History& history, Index count) {
  return history.condensed_sum + sum(Values(history.recent).first(count - history.condensed));
}

}  // namespace phcore::detail
