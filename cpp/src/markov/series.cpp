#include <algorithm>

#include "kernels/arrays.hpp"
#include "markov/steady.hpp"
#include "markov/transient.hpp"
#include "phcore/interrupt.hpp"
#include "phcore/linalg.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kTermsBetweenChecks = 128;

/// The terms that one time takes, and the Poisson weight of the present one.
struct Window {
  Index position;
  double mean;
  Index end;
  double weight;
};

}  // namespace

// The integral over (0, t) has the same weights, on the sum of the terms before n, divided by r.
bool sweep_by_series(const Question& question, Stepper& stepper, double budget, Sweep& result) {
  const auto& [expansion, start, times, order, readout, is_careful, threads] = question;
  const double rate = expansion.uniform_rate();
  // Further terms cost a small chain nothing, and give its rarest states their digits.
  const bool is_large = expansion.size() > 10'000;
  const double tolerance = is_large && !is_careful ? 1e-18 : kLeastValue;
  const double slack = is_careful ? kLeastValue : 1e-20;
  if (is_large) stepper.neglect(1e-6 * tolerance);
  const double log_tolerance = -std::log(tolerance / 2);
  const double last_terms = rate * times[order.back()];

  const FlushSubnormals fast;
  Settling settling(expansion, start, slack);
  bool is_settled = false;
  double error = tolerance;
  Vector term(readout.width), before(readout.width);
  std::vector<Window> open;
  auto next = order.begin();
  for (Index n = 0; next != order.end() || !open.empty(); ++n) {
    const auto count = static_cast<double>(n);
    for (; next != order.end(); ++next) {
      const double mean = rate * times[*next];
      if (mean - std::sqrt(2 * log_tolerance * mean) >= count + 1) break;
      const PoissonWeights poisson = poisson_weights(mean, tolerance);
      open.push_back({*next, mean, poisson.first + poisson.weights.size() + 1,
                      poisson.weights[n - std::min(n, poisson.first)]});
    }
    if (!is_settled && (readout.accumulate || !open.empty())) {
      std::ranges::fill(term, 0.0);
      stepper.read(readout, term.data());
    }
    const Vector& summand = readout.accumulate ? before : term;
    for (Window& window : open) {
      double* row = &result.values(window.position, 0);
      for (Index j = 0; j < readout.width; ++j) row[j] += window.weight * summand[j];
      window.weight *= window.mean / (count + 1);
      result.error[window.position] = error + stepper.dropped();
      result.doubt[window.position] = (tolerance + stepper.dropped() + (is_settled ? slack : 0)) *
                                      (readout.accumulate ? times[window.position] : 1);
    }
    std::erase_if(open, [n](const Window& window) { return window.end <= n + 1; });
    for (Index j = 0; j < readout.width && readout.accumulate; ++j) before[j] += term[j] / rate;

    Watch::poll();
    if (is_settled) continue;
    if (stepper.work() > budget && last_terms > 2 * count) return false;
    const bool is_far = (last_terms - count) * static_cast<double>(expansion.size()) > 1e8 &&
                        last_terms - count > 1000;
    if (is_far && n % kTermsBetweenChecks == 0 && settling.has_settled(stepper.phases())) {
      is_settled = true;
      error += 2 * settling.distance();
      std::ranges::fill(term, 0.0);
      stepper.read(readout, term.data());
    } else {
      stepper.advance();
      error += 8 * std::numeric_limits<double>::epsilon();
    }
  }
  return true;
}

}  // namespace phcore::detail::markov
