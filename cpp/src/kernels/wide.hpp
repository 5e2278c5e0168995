// A floating-point number that cannot underflow, for probabilities below the range of a double.
#pragma once

#include <cmath>
#include <numbers>

namespace phcore::detail {

/// mantissa · 2^(256 exponent), with the mantissa's size in [2^−128, 2^128).
class Wide {
 public:
  constexpr Wide() = default;
  Wide(double value) : Wide(value, 0) {}  // NOLINT(google-explicit-constructor): mixes with double

  explicit operator double() const {
    return std::ldexp(mantissa_, static_cast<int>(256 * std::fmax(-8, std::fmin(8, exponent_))));
  }
  static Wide exp(double x) {
    const double exponent = std::round(x / kLogUnit);
    if (std::abs(exponent) > 1e12) return {1, exponent};  // the remainder is below x's precision
    return {std::exp(x - exponent * kLogUnit), exponent};
  }
  [[nodiscard]] double log() const {
    return mantissa_ > 0 ? std::log(mantissa_) + exponent_ * kLogUnit : -HUGE_VAL;
  }

  [[nodiscard]] bool is_zero() const { return mantissa_ == 0; }

  friend Wide operator*(Wide a, Wide b) {
    return {a.mantissa_ * b.mantissa_, a.exponent_ + b.exponent_};
  }
  friend Wide operator/(Wide a, Wide b) {
    return {a.mantissa_ / b.mantissa_, a.exponent_ - b.exponent_};
  }
  friend Wide operator+(Wide a, Wide b) {
    const double gap = a.exponent_ - b.exponent_;
    if (gap == 0) return {a.mantissa_ + b.mantissa_, a.exponent_};
    if (gap == 1) return {a.mantissa_ + b.mantissa_ * 0x1p-256, a.exponent_};
    if (gap == -1) return {b.mantissa_ + a.mantissa_ * 0x1p-256, b.exponent_};
    return gap > 0 ? a : b;
  }
  friend Wide operator-(Wide a, Wide b) { return a + Wide(-b.mantissa_, b.exponent_); }
  friend bool operator<(Wide a, Wide b) { return (a - b).mantissa_ < 0; }
  friend bool operator>(Wide a, Wide b) { return b < a; }
  Wide& operator+=(Wide other) { return *this = *this + other; }
  Wide& operator*=(Wide other) { return *this = *this * other; }

 private:
  static constexpr double kLogUnit = 256 * std::numbers::ln2;
  static constexpr double kZeroExponent = -1e307;

  Wide(double mantissa, double exponent) : mantissa_(mantissa), exponent_(exponent) {
    if (mantissa == 0 || exponent < kZeroExponent) {
      *this = Wide();
      return;
    }
    for (; std::abs(mantissa_) < 0x1p-128; exponent_ -= 1) mantissa_ *= 0x1p256;
    for (; std::abs(mantissa_) >= 0x1p128 && std::isfinite(mantissa_); exponent_ += 1) {
      mantissa_ *= 0x1p-256;
    }
  }

  double mantissa_ = 0;
  double exponent_ = kZeroExponent;
};

inline double log_of(double x) { return std::log(x); }
inline double log_of(Wide x) { return x.log(); }

template <class S>
S exp_as(double x);
template <>
inline double exp_as<double>(double x) {
  return std::exp(x);
}
template <>
inline Wide exp_as<Wide>(double x) {
  return Wide::exp(x);
}

}  // namespace phcore::detail
