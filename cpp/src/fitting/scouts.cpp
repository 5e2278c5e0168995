#include "fitting/scouts.hpp"

#include <algorithm>

#include "fitting/profile.hpp"
#include "kernels/checks.hpp"
#include "phcore/canonical.hpp"

namespace phcore::detail {
namespace {

constexpr Index kMostScoutedPhases = 24, kMostOctaves = 24, kStencil = 6;

// The logarithm of a row is smooth in log time, so a polynomial through the nearest nodes gives it.
void spread_on(const Vector& nodes, double time, double weight, Vector& weights) {
  const double x = std::log(time);
  const auto above = static_cast<Index>(std::ranges::upper_bound(nodes, x) - nodes.begin());
  const Index first = std::clamp(above, kStencil / 2, nodes.size() - kStencil / 2) - kStencil / 2;
  for (Index k = first; k < first + kStencil; ++k) {
    double share = weight;
    for (Index l = first; l < first + kStencil; ++l) {
      if (l != k) share *= (x - nodes[l]) / (nodes[k] - nodes[l]);
    }
    weights[k] += share;
  }
}

}  // namespace

std::optional<ScoutGrid> ScoutGrid::of(const Observations& tidy, Index order) {
  const WeightedIntervals& early = tidy.intervals;
  if (order < 2 || order > kMostScoutedPhases || tidy.exact.times.empty() ||
      !tidy.entries.times.empty() || !tidy.window.lower.empty() ||
      std::ranges::any_of(early.lower, [](double lower) { return lower > 0; })) {
    return {};
  }
  double first = kInfinity, last = 0;
  for (const Vector* times : {&tidy.exact.times, &tidy.censored.times, &early.upper}) {
    for (const double time : *times) {
      first = std::min(first, time);
      last = std::max(last, time);
    }
  }
  if (!(last < std::ldexp(first, kMostOctaves))) return {};

  // A model of order m has no feature narrower than about time / √m.
  const auto m = static_cast<double>(order);
  const double count = std::max(std::ceil(1.4 * std::sqrt(m)), 4.0);
  ScoutGrid grid{static_cast<Index>(count), first / (count + 2), 4 * m / first};
  Vector nodes;
  double step = grid.step;
  for (double time = 0; nodes.size() < 2 * grid.per_octave || time < last + 1.5 * step;) {
    if (nodes.size() >= 2 * grid.per_octave) step *= 2;
    for (Index k = 0; k < grid.per_octave; ++k) nodes.push_back(std::log(time += step));
  }
  const auto weigh = [&](const Vector& times, const Vector& weights) {
    Vector on_nodes(nodes.size());
    for (Index k = 0; k < times.size(); ++k) spread_on(nodes, times[k], weights[k], on_nodes);
    return on_nodes;
  };
  grid.densities = weigh(tidy.exact.times, tidy.exact.weights);
  grid.survivals = weigh(tidy.censored.times, tidy.censored.weights);
  grid.ends = weigh(early.upper, early.weights);
  return grid;
}

Scouts::Scouts(const ScoutGrid& grid, Index order, bool in_series, double resolution)
    : task_{.order = order,
            .in_series = in_series,
            .per_octave = grid.per_octave,
            .nodes = grid.densities.size(),
            .step = grid.step,
            .densities = grid.densities.data(),
            .survivals = grid.survivals.data(),
            .ends = grid.ends.data(),
            .most_rate = grid.most_rate,
            .tol = resolution / 100},
      resolution_(resolution),
      memory_(kernels_.scout(task_, nullptr, nullptr, nullptr)) {}

Index Scouts::climb(std::span<Scout> scouts) {
  const Index lanes = kernels_.linear.lanes, size = scouts[0].theta.size(), m = task_.order;
  theta_.resize(size * lanes);
  for (Index lane = 0; lane < lanes; ++lane) {
    const Vector& theta = scouts[lane % scouts.size()].theta;
    for (Index k = 0; k < size; ++k) theta_[k * lanes + lane] = theta[k];
    // A probability that has vanished would take long to come back.
    for (Index k = 0; k < m; ++k) theta_[k * lanes + lane] += 1e-2 * resolution_;
  }
  double values[kMaxLanes];
  const FlushSubnormals flush;
  const Index evaluations = kernels_.scout(task_, memory_.data(), theta_.data(), values);
  for (Index lane = 0; lane < scouts.size(); ++lane) {
    const std::span theta(scouts[lane].theta);
    for (Index k = 0; k < size; ++k) theta[k] = theta_[k * lanes + lane];
    if (task_.in_series) sort_bidiagonal(theta.first(m), theta.subspan(m));
    scouts[lane].value = values[lane];
  }
  return evaluations * scouts.size();
}

Scouts::Scout Scouts::race(std::vector<Vector> starts, const std::vector<Heat>& heats,
                           Tally& tally) {
  std::vector<Scout> field;
  field.reserve(starts.size());
  for (Vector& start : starts) field.push_back({std::move(start)});
  const Index lanes = kernels_.linear.lanes;
  Index reached = 0;
  for (const Heat& heat : heats) {
    task_.evaluations = heat.iterations - std::exchange(reached, heat.iterations);
    for (Index first = 0; first < field.size(); first += lanes) {
      Watch::poll();
      tally.evaluations +=
          climb(std::span(field).subspan(first, std::min(lanes, field.size() - first)));
    }
    std::ranges::stable_sort(field, std::greater<>(), &Scout::value);
    field.resize(std::min(field.size(), heat.keep));
  }
  return std::move(field.front());
}

Vector Scouts::search(std::vector<Vector> starts, const SearchPlan& plan,
                      const Neighbour& neighbour, Random& random, Tally& tally) {
  task_.rival = -1e100;
  Scout best = race(std::move(starts), plan.heats, tally);
  for (Index round = 0, failures = 0; round < plan.rounds && failures < plan.patience; ++round) {
    std::vector<Vector> nearby(plan.neighbours);
    for (Vector& start : nearby) start = neighbour(best.theta, random);
    task_.rival = best.value;
    Scout challenger = race(std::move(nearby), plan.neighbour_heats, tally);
    failures = challenger.value > best.value + resolution_ ? 0 : failures + 1;
    if (challenger.value > best.value) best = std::move(challenger);
  }
  return std::move(best.theta);
}

}  // namespace phcore::detail
