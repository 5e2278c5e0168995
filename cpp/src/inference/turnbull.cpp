#include "phcore/turnbull.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore {

Vector turnbull_masses(const std::vector<Index>& starts, const std::vector<Index>& stops,
                       const std::vector<Index>& entered, Values counts, Index cells) {
  using namespace detail;
  const Index rows = counts.size();
  if (rows == 0 || starts.size() != rows || stops.size() != rows || entered.size() != rows) {
    reject("starts, stops, entered and counts must have one length, of at least 1");
  }
  for (Index k = 0; k < rows; ++k) {
    if (std::max({starts[k], stops[k], entered[k]}) > cells) reject("row ", k, " has no such cell");
  }
  Vector masses(cells, 1 / static_cast<double>(cells));
  Vector tail(cells + 1);
  Vector steps(cells + 1);
  for (Index left = std::clamp<Index>(100'000'000 / rows, 50, 20'000); left > 0; --left) {
    Watch::poll();
    for (Index j = cells; j-- > 0;) tail[j] = tail[j + 1] + masses[j];
    // Each row pulls on its own cells, and on those before its entry for the values that hid there.
    std::ranges::fill(steps, 0);
    for (Index k = 0; k < rows; ++k) {
      const double from = tail[starts[k]];
      const double pull = counts[k] / std::max(from - tail[stops[k]], 1e-15 * from + 1e-300);
      steps[starts[k]] += pull;
      steps[stops[k]] -= pull;
      if (entered[k] == 0) continue;
      const double hidden = counts[k] / std::max(tail[entered[k]], 1e-100);
      steps[0] += hidden;
      steps[entered[k]] -= hidden;
    }
    double pull = 0;
    for (Index j = 0; j < cells; ++j) steps[j] = masses[j] * std::max(pull += steps[j], 0.0);
    const double total = sum(Values(steps).first(cells));
    double change = 0;
    for (Index j = 0; j < cells; ++j) {
      change += std::abs(steps[j] / total - masses[j]);
      masses[j] = steps[j] / total;
    }
    if (change < 1e-8) break;
  }
  return masses;
}

}  // namespace phcore
