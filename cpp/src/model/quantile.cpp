// Quantiles by bisection, helped in continuous time by Newton's method on log(tail) against
// log(time). Each evaluation serves all the points.
#include <algorithm>

#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"
#include "model/functions.hpp"

namespace phcore {
namespace detail {
namespace {

constexpr double kLeastTime = std::numeric_limits<double>::min();
constexpr double kMostTime = 1e307;

/// The quantile lies in (low, high]. `time` is the next to try, and in the end the answer.
struct Search {
  Index position;
  double log_target;  // of the smaller tail, which holds the digits
  bool is_lower;
  double low = 0, high = 0, time = 0;

  /// Rising in time, and not negative from the quantile on.
  [[nodiscard]] double excess(const Functions& at, Index k) const {
    return is_lower ? at.log_lower[k] - log_target : log_target - at.log_upper[k];
  }

  /// Moves to `guess`, or failing that halfway. Returns false if no time lies between the ends.
  bool move_to(double guess, bool discrete) {
    if (!(guess > low && guess < high)) {
      guess = high > 2 * low ? std::sqrt(low) * std::sqrt(high) : low + (high - low) / 2;
    }
    time = discrete ? std::max(std::floor(guess), low + 1) : guess;
    if (time > low && time < high) return true;
    time = high;
    return false;
  }

  /// Starts between the neighbours of an evaluated grid. Returns whether the search goes on.
  bool begin(const Functions& at, const Vector& grid, bool discrete) {
    Index before = 0, after = grid.size() - 1;
    if (excess(at, before) >= 0 || excess(at, after) < 0) {
      time = excess(at, before) < 0 ? kInfinity : (discrete ? 1 : 0);
      return false;
    }
    while (after - before > 1) {
      const Index middle = (before + after) / 2;
      (excess(at, middle) >= 0 ? after : before) = middle;
    }
    low = grid[before];
    high = grid[after];
    if (discrete) return move_to(0, true);  // many searches then try the same times
    const double share = excess(at, before) / (excess(at, before) - excess(at, after));
    return move_to(std::exp(std::log(low) + share * (std::log(high) - std::log(low))), false);
  }

  /// Takes in the values at `time`. Returns whether the search goes on.
  bool narrow(const Functions& at, Index k, bool discrete, bool must_bisect) {
    const double error = excess(at, k);
    (error >= 0 ? high : low) = time;
    if (discrete) return move_to(0, true);
    const double log_tail = is_lower ? at.log_lower[k] : at.log_upper[k];
    const double step = -error / std::exp(at.log_density[k] - log_tail + std::log(time));
    const double newton = time * std::exp(step);
    if (std::abs(error) < 1e-7 && std::abs(step) < 1e-9) {
      time = std::clamp(newton, low, high);
      return false;
    }
    return error != 0 && move_to(must_bisect ? 0 : newton, false);
  }
};

// A tail that underflows costs a hundred times as much, and most searches need only its sign.
Functions::Wanted wanted_by(const std::vector<Search>& searches, bool density) {
  const auto is_far = [](const Search& search) { return search.log_target < -18; };
  return {.density = density,
          .lower = true,
          .upper = true,
          .beyond_underflow = false,
          .far_upper = std::ranges::any_of(searches, is_far)};
}

// A grid that is finest around `scale` and reaches past every search, evaluated in `at`. The
// cut-points are on it, so the distribution is smooth between its neighbours.
Vector covering_grid(const AnyModel& model, const std::vector<Search>& searches, Functions& at,
                     double scale) {
  const int fine = searches.size() > 64 || model.discrete ? 8 : 1;
  Vector grid(model.cuts.begin(), model.cuts.end());
  for (int step = -4 * fine; step <= 3 * fine; ++step) {
    const double time = std::min(scale * std::exp2(static_cast<double>(step) / fine), kMostTime);
    grid.push_back(model.discrete ? std::ceil(time) : time);
  }
  std::ranges::sort(grid);
  const double least = model.discrete ? 1 : kLeastTime;
  for (bool covered = false; !covered;) {
    at.evaluate(grid, wanted_by(searches, false));
    const auto any = [&](auto outside) { return std::ranges::any_of(searches, outside); };
    const bool too_high = grid.front() > least &&
                          any([&](const Search& search) { return search.excess(at, 0) >= 0; });
    const bool too_low = grid.back() < kMostTime && any([&](const Search& search) {
                           return search.excess(at, grid.size() - 1) < 0;
                         });
    const double earlier = std::max(grid.front() * (grid.front() / scale), least);
    if (too_high) grid.insert(grid.begin(), model.discrete ? std::floor(earlier) : earlier);
    if (too_low) grid.push_back(std::min(4 * grid.back(), kMostTime));
    covered = !too_high && !too_low;
  }
  return grid;
}

void solve(const AnyModel& model, std::vector<Search> searches, Functions& at, double scale,
           Vector& result) {
  const Vector grid = covering_grid(model, searches, at, scale);
  std::vector<Search> open;
  const auto file = [&](const Search& search, bool goes_on) {
    if (goes_on) open.push_back(search);
    result[search.position] = search.time;
  };
  for (Search& search : searches) file(search, search.begin(at, grid, model.discrete));
  for (int round = 0; !open.empty(); ++round) {
    searches.swap(open);
    open.clear();
    Vector times;
    for (const Search& search : searches) times.push_back(search.time);
    const std::vector<Index> order = ascending_order(times);
    for (Index k = 0; k < order.size(); ++k) times[k] = searches[order[k]].time;
    at.evaluate(times, wanted_by(searches, !model.discrete));
    for (Index k = 0; k < order.size(); ++k) {
      Search& search = searches[order[k]];
      file(search, search.narrow(at, k, model.discrete, round > 8 && round % 2 == 1));
    }
  }
}

}  // namespace

Vector quantiles(const AnyModel& model, Values probabilities, Tail tail, double scale) {
  require_each("q", probabilities, "between 0 and 1", [](double p) { return p >= 0 && p <= 1; });
  Vector result(probabilities.size());
  for_each_batch(model, result.size(), 0, [&](Functions& at, Index begin, Index end) {
    std::vector<Search> searches;
    for (Index k = begin; k < end; ++k) {
      const double p = probabilities[k];
      const bool is_lower = (p <= 0.5) == (tail == Tail::lower);
      result[k] = is_lower ? 0 : kInfinity;
      if (p == 0 || p == 1) continue;
      // A step that misses by rounding alone counts as reached, so that ppf(cdf(k)) is k.
      const double smaller = std::min(p, 1 - p);
      const double slack = model.discrete ? 1e-12 * smaller + (p > 0.5 ? 6e-17 : 0) : 0;
      searches.push_back({k, std::log(is_lower ? smaller - slack : smaller + slack), is_lower});
    }
    if (!searches.empty()) solve(model, std::move(searches), at, scale, result);
  });
  return result;
}

}  // namespace detail

Vector PhaseType::quantile(Values probabilities, Tail tail) const {
  return detail::quantiles(detail::as_any(*this), probabilities, tail, moment(1));
}

}  // namespace phcore
