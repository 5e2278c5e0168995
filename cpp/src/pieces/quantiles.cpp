// Quantiles by bisection, helped in continuous time by Newton's method; all points in each pass.
#include <algorithm>

#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"
#include "pieces/tails.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr double kLeastTime = std::numeric_limits<double>::min();
constexpr double kMostTime = 1e307;

/// The quantile lies in (low, high].
struct Bracket {
  Index position;
  double log_target;  // of the smaller tail, which holds the digits
  bool is_lower;
  double low = 0, high = kInfinity, time = 0;

  /// Rising in time, and not negative from the quantile on.
  [[nodiscard]] double excess(const PieceTails& at, Index k) const {
    return is_lower ? at.log_lower[k] - log_target : log_target - at.log_upper[k];
  }

  /// Sets the next time to try. Returns false, with the answer as the time, if none lies between.
  bool bisect(bool discrete) {
    if (high == kInfinity) {
      time = low < kMostTime ? 4 * low : kInfinity;
    } else if (low == 0) {
      time = high > kLeastTime ? high / 256 : 0;
    } else {
      time = high > 2 * low ? std::sqrt(low) * std::sqrt(high) : low + (high - low) / 2;
    }
    if (discrete) time = std::max(std::floor(time), low + 1);
    if (time > low && time < high) return true;
    time = time == 0 ? 0 : high;
    return false;
  }
};

// The cut-points are on the grid, so the distribution is smooth within each bracket.
Vector first_grid(const PiecewisePhaseType& model) {
  Vector grid = model.cuts();
  const double scale =
      grid.empty() ? PhaseType(model.alpha(), model.pieces()[0].generator).moment(1) : grid.back();
  for (int step = -32; step <= 24; ++step) {
    const double time = std::min(scale * std::exp2(step / 8.0), kMostTime);
    grid.push_back(model.is_discrete() ? std::ceil(time) : time);
  }
  std::ranges::sort(grid);
  return grid;
}

// Returns whether the search goes on.
bool narrow(Bracket& bracket, const PieceTails& at, Index k, bool discrete, bool must_bisect) {
  const double error = bracket.excess(at, k);
  const double time = bracket.time;
  (error >= 0 ? bracket.high : bracket.low) = time;
  if (discrete) return bracket.bisect(true);

  const double log_tail = bracket.is_lower ? at.log_lower[k] : at.log_upper[k];
  const double step = -error / std::exp(at.log_density[k] - log_tail + std::log(time));
  bracket.time = time * std::exp(step);
  const bool is_inside = bracket.time >= std::max(bracket.low, kLeastTime) &&
                         bracket.time <= std::min(bracket.high, 16 * time);
  if (is_inside && std::abs(step) < 1e-9 && std::abs(error) < 1e-7) return false;
  return (is_inside && !must_bisect) || bracket.bisect(false);
}

void solve(std::vector<Bracket> open, PieceTails& at, bool discrete, Vector& result) {
  for (int round = 0; !open.empty(); ++round) {
    Vector times;
    for (const Bracket& bracket : open) times.push_back(bracket.time);
    const std::vector<Index> order = ascending_order(times);
    for (Index k = 0; k < order.size(); ++k) times[k] = open[order[k]].time;
    at.evaluate(discrete ? Values() : times, times);
    std::vector<Bracket> still_open;
    for (Index k = 0; k < order.size(); ++k) {
      Bracket& bracket = open[order[k]];
      if (narrow(bracket, at, k, discrete, round > 6 && round % 2 == 1)) {
        still_open.push_back(bracket);
      }
      result[bracket.position] = bracket.time;
    }
    open = std::move(still_open);
  }
}

}  // namespace

Vector PiecewisePhaseType::quantile(Values probabilities, Tail tail) const {
  require_each("q", probabilities, "between 0 and 1", [](double p) { return p >= 0 && p <= 1; });
  const Vector grid = first_grid(*this);
  Vector result(probabilities.size());
  for_each_batch(*this, result.size(), [&](PieceTails& at, Index begin, Index end) {
    at.evaluate({}, grid);
    std::vector<Bracket> open;
    for (Index k = begin; k < end; ++k) {
      const double p = probabilities[k];
      const bool is_lower = (p <= 0.5) == (tail == Tail::lower);
      result[k] = is_lower ? 0 : kInfinity;
      if (p == 0 || p == 1) continue;
      // A step that misses by rounding alone counts as reached, so that ppf(cdf(k)) is k.
      const double smaller = std::min(p, 1 - p);
      const double slack = is_discrete() ? 1e-12 * smaller + (p > 0.5 ? 6e-17 : 0) : 0;
      Bracket bracket{k, std::log(is_lower ? smaller - slack : smaller + slack), is_lower};
      for (Index node = 0; node < grid.size() && bracket.high == kInfinity; ++node) {
        (bracket.excess(at, node) >= 0 ? bracket.high : bracket.low) = grid[node];
      }
      if (bracket.bisect(is_discrete())) open.push_back(bracket);
      result[k] = bracket.time;
    }
    solve(std::move(open), at, is_discrete(), result);
  });
  return result;
}

}  // namespace phcore
