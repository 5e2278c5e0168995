#include "choice/law.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail {
namespace {

constexpr double kLogRootTwoPi = 0.9189385332046727;
// Beyond this shape, a gamma variable's cube root is taken as normal (Wilson and Hilferty).
constexpr double kNearlyNormalShape = 1e5;

/// log (1 − exp(x)) for x ≤ 0.
double log_complement(double x) {
  return x > -0.693 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

LogTails normal_tails(double z) {
  const double far = std::abs(z);
  const double inverse = 1 / (z * z);
  const double small =
      far < 35 ? std::log(std::erfc(far / std::numbers::sqrt2) / 2)
               : std::log((1 - inverse * (1 - 3 * inverse)) / far) - z * z / 2 - kLogRootTwoPi;
  const double large = std::log1p(-std::exp(small));
  return z < 0 ? LogTails{small, large} : LogTails{large, small};
}

/// log (k^k e^−k / Γ(k)), without the cancellation of its terms.
double gamma_log_norm(double k) {
  if (k < 100) return (k + 1) * std::log(k) - k - log_factorial(k);
  return std::log(k) / 2 - kLogRootTwoPi - (1.0 / 12 - 1 / (360 * k * k)) / k;
}

}  // namespace

LogLaw::LogLaw(const Law& law)
    : kind_(law.kind),
      location_(std::log(law.scale)),
      spread_(law.spread),
      shape_(1 / (law.spread * law.spread)),
      log_norm_(kind_ == LawKind::gamma
                    ? gamma_log_norm(shape_)
                    : -std::log(spread_) - (kind_ == LawKind::log_normal ? kLogRootTwoPi : 0)) {}

double LogLaw::log_density(double x) const {
  const double y = x - location_;
  if (kind_ == LawKind::gamma) return log_norm_ + shape_ * (y - std::expm1(y));
  const double z = y / spread_;
  return log_norm_ + (kind_ == LawKind::weibull ? z - std::exp(z) : -z * z / 2);
}

LogTails LogLaw::gamma_tails(double x) const {
  const double k = shape_;
  const double y = x - location_;
  if (k > kNearlyNormalShape) return normal_tails((3 * std::expm1(y / 3) + 1 / (3 * k)) / spread_);
  const double z = k * std::exp(y);
  if (z == kInfinity) return {0, -kInfinity};
  if (z < k + 1 + 2 * std::sqrt(k)) {  // the power series
    double term = 1 / k;
    double total = term;
    for (int j = 1; term > 1e-16 * total; ++j) total += term *= z / (k + j);
    const double lower = std::min(log_density(x) + std::log(total), -1e-300);
    return {lower, log_complement(lower)};
  }
  double base = z + 1 - k;  // Legendre's continued fraction, by Lentz's method
  double above = kInfinity;
  double below = 1 / base;
  double total = below;
  for (int j = 1; j < 1000 && std::abs(above * below - 1) > 1e-15; ++j) {
    base += 2;
    below = 1 / (base + j * (k - j) * below);
    above = base + j * (k - j) / above;
    total *= above * below;
  }
  const double upper = log_density(x) + std::log(total);
  return {log_complement(upper), upper};
}

LogTails LogLaw::tails(double x) const {
  if (std::isinf(x)) return x < 0 ? LogTails{-kInfinity, 0} : LogTails{0, -kInfinity};
  if (kind_ == LawKind::gamma) return gamma_tails(x);
  const double z = (x - location_) / spread_;
  if (kind_ == LawKind::log_normal) return normal_tails(z);
  const double upper = -std::exp(z);
  return {z < -40 ? z : log_complement(upper), upper};
}

double LogLaw::log_mass(double from, double to, LogTails at_from, LogTails at_to) const {
  if (to == kInfinity) return at_from.upper;
  const bool is_early = at_to.lower < at_from.upper;
  const double whole = is_early ? at_to.lower : at_from.upper;
  const double left_out = (is_early ? at_from.lower : at_to.upper) - whole;
  if (whole == -kInfinity) return whole;
  if (left_out < -1e-3 || from == -kInfinity) return whole + log_complement(left_out);
  const double middle = (from + to) / 2;  // the tails cancel: Gauss's two nodes
  const double side = (to - from) / std::sqrt(12.0);
  return log_add(log_density(middle - side), log_density(middle + side)) +
         std::log((to - from) / 2);
}

double LogLaw::log_cumulative_hazard(double x) const {
  if (kind_ == LawKind::weibull) return (x - location_) / spread_;
  const LogTails both = tails(x);
  return both.lower < -40 ? both.lower : std::log(-both.upper);
}

double LogLaw::reaching(double level) const {
  if (kind_ == LawKind::weibull) return location_ + spread_ * level;
  double width = spread_;
  while (log_cumulative_hazard(location_ - width) > level ||
         log_cumulative_hazard(location_ + width) < level) {
    width *= 2;
  }
  double x = location_;
  for (int halving = 0; halving < 40; ++halving) {
    width /= 2;
    x += log_cumulative_hazard(x) < level ? width : -width;
  }
  return x;
}

double sharpness(const Law& law) {
  const double s = law.spread;
  if (law.kind == LawKind::gamma) return 1 / (s * s);
  if (law.kind == LawKind::log_normal) return 1 / std::expm1(s * s);
  if (s < 1e-4) return 6 / std::pow(std::numbers::pi * s, 2);
  return 1 / std::expm1(log_factorial(2 * s) - 2 * log_factorial(s));
}

}  // namespace phcore::detail
