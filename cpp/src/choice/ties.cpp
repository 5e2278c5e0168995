// Heavy ties are a trace of rounding; a flexible model would put a spike on each.
#include <algorithm>
#include <utility>

#include "choice/evidence.hpp"
#include "kernels/arrays.hpp"

namespace phcore::detail {
namespace {

// No model has a feature as narrow as the rounding of a value so many steps from zero.
constexpr Index kTellingSteps = 200;
// Condensing leaves equal values this far apart.
constexpr double kSameValue = 1e-9;

WeightedTimes smallest_values(const WeightedTimes& exact) {
  WeightedTimes values;
  for (Index k = 0; k < exact.times.size() && values.times.size() <= kTellingSteps; ++k) {
    if (!values.times.empty() && exact.times[k] < values.times.back() * (1 + kSameValue)) {
      values.weights.back() += exact.weights[k];
    } else if (exact.weights[k] > 1e-6) {
      values.times.push_back(exact.times[k]);
      values.weights.push_back(exact.weights[k]);
    }
  }
  return values;
}

struct Grid {
  double origin, step;

  [[nodiscard]] double nearest(double time) const {
    return origin + step * std::round((time - origin) / step);
  }
  [[nodiscard]] bool holds(double time) const {
    return std::abs(time - nearest(time)) < 0.02 * step;
  }
  [[nodiscard]] bool holds_most(const WeightedTimes& values) const {
    double held = 0;
    for (Index k = 0; k < values.times.size(); ++k) {
      if (holds(values.times[k])) held += values.weights[k];
    }
    return held >= 0.9 * sum(values.weights);
  }
};

// The median of the gaps, each counted as often as the rarer value beside it.
double usual_gap(const WeightedTimes& values) {
  WeightedTimes gaps;
  for (Index k = 1; k < values.times.size(); ++k) {
    gaps.times.push_back(values.times[k] - values.times[k - 1]);
    gaps.weights.push_back(std::min(values.weights[k], values.weights[k - 1]));
  }
  return Profile({.exact = gaps}).quantile(0.499);
}

// Euclid's algorithm; 0 if the values share no step.
double common_step(const Vector& times) {
  double step = times.front();
  for (const double time : times) {
    double larger = time;
    for (double rest = 0; (rest = std::abs(std::remainder(larger, step))) > 1e-9 * time;) {
      larger = std::exchange(step, rest);
    }
    step = time / std::round(time / step);
    if (step < 1e-6 * time) return 0;
  }
  return step;
}

// `cell` gives the interval of a value, or an empty one to keep it exact. So does an entry inside
// the interval, which might be that very item's. Returns whether a tie became an interval.
template <class Cell>
bool spread_out(Observations& tidy, Cell cell) {
  WeightedTimes kept;
  bool any = false;
  for (Index k = 0; k < tidy.exact.times.size(); ++k) {
    const double time = tidy.exact.times[k];
    const double weight = tidy.exact.weights[k];
    const auto [lower, upper] = cell(time, weight);
    const auto entry = std::ranges::upper_bound(tidy.entries.times, lower);
    if (lower < upper && (entry == tidy.entries.times.end() || *entry >= time * (1 - kSameValue))) {
      tidy.intervals.lower.push_back(std::max(lower, 0.0));
      tidy.intervals.upper.push_back(upper);
      tidy.intervals.weights.push_back(weight);
      any = any || weight >= 2;
    } else {
      kept.times.push_back(time);
      kept.weights.push_back(weight);
    }
  }
  tidy.exact = std::move(kept);
  return any;
}

Ties round_to(const Grid& grid, Observations& tidy) {
  const double heavy = 0.02 * sum(tidy.exact.weights);
  Observations read = tidy;
  const bool any = spread_out(read, [&](double time, double weight) {
    const bool matters = time < kTellingSteps * grid.step || weight > std::max(heavy, 2.0);
    const double half = matters && grid.holds(time) ? grid.step / 2 : 0;
    return std::pair(grid.nearest(time) - half, grid.nearest(time) + half);
  });
  if (!any) return {};
  tidy = std::move(read);
  return {.step = grid.step};
}

Ties part_at_midpoints(const Vector& times, Observations& tidy) {
  Vector edges{1.5 * times[0] - times[1] / 2};
  for (Index k = 1; k < times.size(); ++k) edges.push_back((times[k - 1] + times[k]) / 2);
  edges.push_back(2 * times.back() - edges.back());
  return {.irregular = spread_out(tidy, [&](double time, double /*weight*/) {
            const auto above = std::upper_bound(edges.begin() + 1, edges.end() - 1, time);
            return std::pair(*(above - 1), *above);
          })};
}

}  // namespace

Ties read_ties(Observations& tidy) {
  const WeightedTimes values = smallest_values(tidy.exact);
  const auto distinct = static_cast<double>(values.times.size());
  const double total = sum(values.weights);
  if (distinct < 2) return {};
  const auto commonest = std::ranges::max_element(values.weights);
  const bool has_heap = *commonest >= std::max(5.0, 0.05 * total);
  if (!has_heap && (*commonest < 3 || total < 1.5 * distinct)) return {};

  const Grid usual{values.times[static_cast<Index>(commonest - values.weights.begin())],
                   usual_gap(values)};
  if (distinct > 3 && usual.holds_most(values)) return round_to(usual, tidy);
  const double step = common_step(values.times);
  const auto single = std::ranges::count_if(values.weights, [](double n) { return n < 2; });
  const bool is_heaped = distinct > 2 && distinct <= 30 && total >= 3 * distinct &&
                         static_cast<double>(single) <= distinct / 3;
  if (is_heaped && usual.step > 2.5 * step) return part_at_midpoints(values.times, tidy);
  return step > 0 ? round_to({0, step}, tidy) : Ties{};
}

}  // namespace phcore::detail
