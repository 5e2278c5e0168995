#include "online/onset.hpp"

#include <algorithm>
#include <cmath>

namespace phcore::detail {
namespace {

constexpr Index kMostOlder = 128;
constexpr Index kMostNewer = 32;  // a large change is noticed sooner
constexpr double kLeastVariance = 1e-4;
// The new regime's variance starts from the old one's, with the weight of this many values.
constexpr double kPriorValues = 2;
constexpr double kClearGain = 3;

struct Moments {
  double count = 0, mean = 0, squares = 0;

  void add(double value) {
    const double change = value - mean;
    count += 1;
    mean += change / count;
    squares += change * (value - mean);
  }
};

}  // namespace

Index leftovers(Values older, Values newer, double smallest) {
  if (newer.size() > kMostNewer) return 0;
  const auto log_of = [&](double time) { return std::log(std::max(time, smallest / 2)); };
  Moments before;
  for (const double time : older.last(std::min(older.size(), kMostOlder))) before.add(log_of(time));
  const double variance = std::max(before.squares / before.count, kLeastVariance);

  Moments after;
  double old_cost = 0;
  double best_gain = 0;
  Index best = 0;
  for (Index first = newer.size(); first-- > 0;) {
    const double value = log_of(newer[first]);
    after.add(value);
    old_cost += (value - before.mean) * (value - before.mean) / variance;
    const double own = (after.squares + kPriorValues * variance) / (after.count + kPriorValues);
    const double new_cost = after.squares / own + after.count * std::log(own / variance);
    const double gain = (old_cost - new_cost) / 2 + (first == 0 ? kClearGain : 0);
    if (after.count > 1 && gain > best_gain) {
      best_gain = gain;
      best = first;
    }
  }
  return best;
}

}  // namespace phcore::detail
