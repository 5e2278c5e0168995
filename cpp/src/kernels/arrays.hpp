// Small loops over arrays of double or Wide.
#pragma once

#include <numeric>

#include "kernels/wide.hpp"
#include "phcore/types.hpp"
#include "simd/kernels.hpp"

namespace phcore::detail {

inline double sum(Values values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// A sum that carries its rounding error along (Neumaier).
class CarefulSum {
 public:
  void add(double term) {
    const double next = total_ + term;
    error_ += std::abs(total_) >= std::abs(term) ? (total_ - next) + term : (term - next) + total_;
    total_ = next;
  }
  [[nodiscard]] double value() const { return std::isfinite(total_) ? total_ + error_ : total_; }

 private:
  double total_ = 0;
  double error_ = 0;
};

template <class S, class T>
S dot(const S* a, const T* b, Index count) {
  S total{};
  for (Index k = 0; k < count; ++k) total += a[k] * b[k];
  return total;
}

inline void exp_each(const double* x, Index count, double* result) {
  active_kernels().elementary.exp(x, count, result);
}
inline void exp_each(const double* x, Index count, Wide* result) {
  for (Index k = 0; k < count; ++k) result[k] = Wide::exp(x[k]);
}
inline void log_each(const double* x, Index count, double* result) {
  active_kernels().elementary.log(x, count, result);
}
inline void log_each(const Wide* x, Index count, double* result) {
  for (Index k = 0; k < count; ++k) result[k] = x[k].log();
}

/// log Γ(n + 1) for n ≥ 0. std::lgamma writes to a global, so threads may not share it.
inline double log_factorial(double n) {
  if (n < 100) return std::log(std::tgamma(n + 1));
  const double correction = (1.0 / 12 - (1.0 / 360 - 1 / (1260 * n * n)) / (n * n)) / n;
  return n * std::log(n) - n + std::log(2 * std::numbers::pi * n) / 2 + correction;
}

/// log(exp(a) + exp(b)).
inline double log_add(double a, double b) {
  if (a < b) std::swap(a, b);
  return b == -HUGE_VAL ? a : a + std::log1p(std::exp(b - a));
}

}  // namespace phcore::detail
