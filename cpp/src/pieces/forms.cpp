#include "pieces/forms.hpp"

#include <algorithm>

#include "kernels/checks.hpp"
#include "model/observations.hpp"
#include "phcore/pieces.hpp"

namespace phcore {
namespace detail {
namespace {

constexpr Index kFewRoughRows = 600;

// Condenses the ascending times between each two edges apart. With `from_edges` the panels count
// from the edge before them, since a piece may change as fast after its start as a model after 0.
WeightedTimes condense_cells(const WeightedTimes& part, Values edges, const Panels& panels,
                             bool from_edges) {
  WeightedTimes result;
  Observations cell;
  Index begin = 0;
  for (Index h = 0; h <= edges.size() && begin < part.times.size(); ++h) {
    const double origin = h > 0 && from_edges ? edges[h - 1] : 0;
    const double limit = h < edges.size() ? edges[h] : kInfinity;
    const Index end = std::ranges::upper_bound(part.times, limit) - part.times.begin();
    cell.censored.times.assign(part.times.data() + begin, part.times.data() + end);
    cell.censored.weights.assign(part.weights.data() + begin, part.weights.data() + end);
    for (double& time : cell.censored.times) time -= origin;
    const WeightedTimes nodes = condense(cell, panels).censored;
    for (Index k = 0; k < nodes.times.size(); ++k) {
      result.times.push_back(
          std::clamp(origin + nodes.times[k], part.times[begin], part.times[end - 1]));
      result.weights.push_back(nodes.weights[k]);
    }
    begin = end;
  }
  return result;
}

void condense_times(Observations& tidy, Values edges, const Panels& panels, bool from_edges) {
  for (WeightedTimes* part : {&tidy.exact, &tidy.censored, &tidy.entries}) {
    *part = condense_cells(*part, edges, panels, from_edges);
  }
}

// Intervals and whole numbers have no Gauss rule, so they are widened to a coarse grid instead.
void widen_to_grid(Observations& tidy, Values edges, bool discrete) {
  std::vector<Vector*> lowered{&tidy.intervals.lower, &tidy.entries.times};
  if (discrete || !tidy.entries.times.empty()) lowered.push_back(&tidy.censored.times);
  Vector ends = tidy.intervals.upper;
  for (const Vector* times : lowered) ends.insert(ends.end(), times->begin(), times->end());
  std::ranges::sort(ends);
  Vector grid{0};
  for (Index k = 0; k < ends.size(); ++k) {
    if (k % (1 + ends.size() / 100) == 0 || ends[k] > 1.173 * grid.back()) grid.push_back(ends[k]);
  }
  grid.push_back(ends.back());
  grid.insert(grid.end(), edges.begin(), edges.end());
  std::ranges::sort(grid);
  for (double& time : tidy.intervals.upper) time = *std::ranges::lower_bound(grid, time);
  for (Vector* times : lowered) {
    for (double& time : *times) time = *(std::ranges::upper_bound(grid, time) - 1);
  }
}

bool survives_rounding(const WeightedIntervals& part) {
  return std::ranges::equal(part.lower, part.upper,
                            [](double lower, double upper) { return upper > lower * (1 + 1e-5); });
}

}  // namespace

Observations in_steps(const Observations& data) {
  check(data);
  Observations result{
      .censored = data.censored, .entries = data.entries, .constant = data.constant};
  const auto add = [&](double lower, double upper, double weight) {
    if (weight == 0) return;
    if (lower == upper && (lower < 1 || lower != std::floor(lower) || lower > 0x1p53)) {
      reject("the data hold the value ", lower,
             "; a discrete model takes only the whole numbers from 1 to 2^53",
             lower == 0 ? ", so add 1 to counts that begin at 0" : "");
    }
    if (lower < upper && std::floor(lower) == std::floor(upper)) {
      reject("the data hold a value in (", lower, ", ", upper,
             "]; for a discrete model an interval must hold a whole number");
    }
    result.intervals.lower.push_back(lower == upper ? lower - 1 : lower);
    result.intervals.upper.push_back(upper);
    result.intervals.weights.push_back(weight);
  };
  // Most values are tied, and these merge faster than intervals do.
  for (Index k = 0; k < data.exact.times.size(); ++k) {
    if (data.exact.times[k] == 0) add(0, 0, weight_at(data.exact.weights, k));
  }
  const WeightedTimes exact = Observations{.exact = data.exact}.tidy().exact;
  for (Index k = 0; k < exact.times.size(); ++k) {
    add(exact.times[k], exact.times[k], exact.weights[k]);
  }
  for (Index k = 0; k < data.intervals.lower.size(); ++k) {
    add(data.intervals.lower[k], data.intervals.upper[k], weight_at(data.intervals.weights, k));
  }
  for (Index k = 0; k < data.window.lower.size(); ++k) {
    if (std::floor(data.window.lower[k]) == std::floor(data.window.upper[k])) continue;
    result.window.lower.push_back(data.window.lower[k]);
    result.window.upper.push_back(data.window.upper[k]);
  }
  change_times(result, [](double time) { return std::floor(time); });
  return result.tidy();
}

Index row_count(const Observations& tidy) {
  return tidy.exact.times.size() + tidy.censored.times.size() + tidy.entries.times.size() +
         tidy.intervals.lower.size();
}

Observations rough_form(const Observations& tidy, Values edges, bool is_grid, Index order,
                        bool discrete) {
  Observations result = tidy;
  // Entries count against the likelihood, so a fit could gain from the error of coarse panels.
  const bool is_truncated = !tidy.entries.times.empty();
  if ((discrete ? row_count(tidy) : tidy.intervals.lower.size()) > kFewRoughRows &&
      tidy.window.lower.empty()) {
    widen_to_grid(result, edges, discrete);
    result = result.tidy();
  }
  if (!discrete && row_count(result) > (is_grid ? kFewRoughRows : 0)) {
    const Index nodes = (is_grid ? 2 : 4) + (is_truncated ? 2 : 0);
    const Index per_octave = panels_per_octave(order, is_grid || is_truncated ? 1.2 : 0.4);
    condense_times(result, edges, {.per_octave = per_octave, .nodes = nodes}, !is_grid);
  }
  if (!discrete && survives_rounding(result.intervals) && survives_rounding(result.window)) {
    change_times(result, coarsened);
  }
  const double total = result.total_weight();
  for (Vector* weights : {&result.exact.weights, &result.censored.weights, &result.entries.weights,
                          &result.intervals.weights}) {
    for (double& weight : *weights) {
      weight = is_truncated ? weight / total : coarsened(weight / total);
    }
  }
  return result.tidy();
}

}  // namespace detail

Observations condense_between(const Observations& data, Values cuts, Index order) {
  using namespace detail;
  require_positive("cuts", cuts);
  if (!std::ranges::is_sorted(cuts)) reject("cuts is not in order; it must ascend");
  Observations result = data.tidy();
  const Panels panels{.per_octave = panels_per_octave(order, 1.2),
                      .nodes = 6,
                      .anchor = cuts.empty() ? 1 : cuts[0]};
  condense_times(result, cuts, panels, true);
  return result.tidy();
}

}  // namespace phcore
