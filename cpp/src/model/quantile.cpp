// Quantiles by Newton's method on log(tail) against log(time), all points in each walk.
#include <algorithm>

#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"
#include "model/functions.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr double kLeastTime = std::numeric_limits<double>::min();
constexpr double kMostTime = 1e307;

struct Search {
  Index position;
  double log_target;  // of the smaller tail, which holds the digits
  bool is_lower;
  double low, high, time;
};

// Rising in time, and zero at the quantile.
double excess(const Search& search, const Functions& at, Index k) {
  return search.is_lower ? at.log_lower[k] - search.log_target
                         : search.log_target - at.log_upper[k];
}

// Brackets every search between neighbours of one grid, which is refined around the mean.
void bracket(std::vector<Search>& searches, Functions& at, double mean) {
  const int fine = searches.size() > 64 ? 8 : 1;
  Vector grid;
  for (int step = -4 * fine; step <= 3 * fine; ++step) {
    grid.push_back(mean * std::exp2(static_cast<double>(step) / fine));
  }
  for (bool covered = false; !covered;) {
    at.evaluate(grid, {.lower = true, .upper = true, .beyond_underflow = false});
    const auto any = [&](auto outside) { return std::ranges::any_of(searches, outside); };
    const bool too_high = grid.front() > kLeastTime &&
                          any([&](const Search& search) { return excess(search, at, 0) > 0; });
    const bool too_low = grid.back() < kMostTime && any([&](const Search& search) {
                           return excess(search, at, grid.size() - 1) < 0;
                         });
    if (too_high) {
      grid.insert(grid.begin(), std::max(grid.front() * (grid.front() / mean), kLeastTime));
    }
    if (too_low) grid.push_back(std::min(4 * grid.back(), kMostTime));
    covered = !too_high && !too_low;
  }
  for (Search& search : searches) {
    Index low = 0;
    Index high = grid.size() - 1;
    while (high - low > 1) {
      const Index middle = (low + high) / 2;
      (excess(search, at, middle) > 0 ? high : low) = middle;
    }
    const double below = excess(search, at, low);
    const double share = below / (below - excess(search, at, high));
    search.low = grid[low];
    search.high = grid[high];
    const double span = std::log(search.high) - std::log(search.low);
    search.time = std::exp(std::log(search.low) + (share > 0 && share < 1 ? share : 0.5) * span);
  }
}

// Returns whether the search is over.
bool improve(Search& search, const Functions& at, Index k, bool bisect) {
  const double error = excess(search, at, k);
  (error > 0 ? search.high : search.low) = search.time;
  const double log_tail = search.is_lower ? at.log_lower[k] : at.log_upper[k];
  const double step = -error / std::exp(at.log_density[k] - log_tail + std::log(search.time));
  const double newton = search.time * std::exp(step);
  const bool inside = newton >= search.low && newton <= search.high;
  if (error == 0 || (inside && std::abs(step) < 1e-9 && std::abs(error) < 1e-7)) {
    if (error != 0) search.time = newton;
    return true;
  }
  search.time = inside && !bisect ? newton : std::sqrt(search.low) * std::sqrt(search.high);
  return search.high <= search.low * (1 + 1e-14);
}

}  // namespace

Vector PhaseType::quantile(Values probabilities, Tail tail) const {
  require_each("q", probabilities, "between 0 and 1", [](double p) { return p >= 0 && p <= 1; });
  const double mean = moment(1);
  Vector result(probabilities.size());
  for_each_piece(*this, result.size(), 0, [&](Functions& at, Index begin, Index end) {
    std::vector<Search> searches;
    for (Index k = begin; k < end; ++k) {
      const double p = probabilities[k];
      const bool is_lower = (p <= 0.5) == (tail == Tail::lower);
      result[k] = is_lower ? 0 : kInfinity;
      if (p > 0 && p < 1) searches.push_back({k, std::log(std::min(p, 1 - p)), is_lower, 0, 0, 0});
    }
    if (!searches.empty()) bracket(searches, at, mean);
    for (int round = 0; !searches.empty(); ++round) {
      Vector times;
      for (const Search& search : searches) times.push_back(search.time);
      const std::vector<Index> order = ascending_order(times);
      for (Index k = 0; k < order.size(); ++k) times[k] = searches[order[k]].time;
      at.evaluate(times,
                  {.density = true, .lower = true, .upper = true, .beyond_underflow = false});
      std::vector<Search> open;
      for (Index k = 0; k < order.size(); ++k) {
        Search& search = searches[order[k]];
        if (improve(search, at, k, round > 8 && round % 2 == 1)) {
          result[search.position] = search.time < 2 * kLeastTime ? 0 : search.time;
        } else {
          open.push_back(search);
        }
      }
      searches = std::move(open);
    }
  });
  return result;
}

}  // namespace phcore
