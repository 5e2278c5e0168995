#include "kernels/poisson.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/linalg.hpp"

namespace phcore {

Index detail::poisson_terms(double mean, double log_tolerance) {
  if (mean < 2) {  // the tail from N is at most meanᴺ / N!
    const double tolerance = std::exp(-log_tolerance);
    Index count = 1;
    for (double term = mean; term > tolerance;) term *= mean / static_cast<double>(++count);
    return count;
  }
  const double third = log_tolerance / 3;  // Bernstein's inequality
  return static_cast<Index>(mean + third + std::sqrt(third * third + 2 * log_tolerance * mean)) + 1;
}

PoissonWeights poisson_weights(double mean, double tolerance) {
  if (!(mean >= 0 && mean <= 1e12)) detail::reject("mean is ", mean, "; it must be in [0, 1e12]");
  if (!(tolerance > 0 && tolerance < 1)) {
    detail::reject("tolerance is ", tolerance, "; it must be in (0, 1)");
  }
  const double log_tolerance = -std::log(tolerance / 2);
  const auto mode = static_cast<Index>(mean);
  const auto first = static_cast<Index>(std::max(0.0, mean - std::sqrt(2 * log_tolerance * mean)));
  const Index end = std::max(detail::poisson_terms(mean, log_tolerance), mode + 1);

  // Outward from the mode, then normalised: exp(−mean) is never formed.
  Vector weights(end - first);
  weights[mode - first] = 1;
  for (Index n = mode; n > first; --n) {
    weights[n - 1 - first] = weights[n - first] * static_cast<double>(n) / mean;
  }
  for (Index n = mode + 1; n < end; ++n) {
    weights[n - first] = weights[n - 1 - first] * mean / static_cast<double>(n);
  }
  const double total = detail::sum(weights);
  for (double& weight : weights) weight /= total;
  return {first, std::move(weights)};
}

}  // namespace phcore
