// The entries of Elementary, written once for any pack of doubles.
#pragma once

#include <limits>

#include "simd/pack.hpp"

namespace phcore::detail {

template <class Pack>
struct ElementaryKernels {
  using V = typename Pack::Value;
  using Bits = typename Pack::Bits;
  static constexpr Index L = Pack::lanes;
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();
  static constexpr double kSmallest = std::numeric_limits<double>::min();
  // ln 2 in two parts; the first has trailing zeros, so its integer multiples are exact.
  static constexpr double kLn2High = 0x1.62e42feep-1;
  static constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
  static constexpr std::uint64_t kOne = 0x3ffULL << 52U;

  template <class To, class From>
  static To reinterpret(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
  }

  // exp(x) = 2^k exp(r) with |r| ≤ ln 2 / 2, where 14 Taylor terms reach 1e-17.
  static V exp(V x) {
    const V shifted = x * 0x1.71547652b82fep0 + 0x1.8p52;  // the low bits now hold k
    const V k = shifted - 0x1.8p52;
    const V r = (x - k * kLn2High) - k * kLn2Low;
    double coefficient = 1.0 / 6227020800.0;  // 1 / 13!
    V series = Pack::splat(coefficient);
    for (int n = 13; n > 2; --n) {
      coefficient *= n;
      series = series * r + coefficient;
    }
    series = (series * r + 1.0) * r + 1.0;
    const V result = series * reinterpret<V>((reinterpret<Bits>(shifted) << 52U) + kOne);
    return x < -708.0 ? V{} : (x > 709.0 ? Pack::splat(kInfinity) : result);
  }

  // log(x) = k ln 2 + 2 atanh(s), with s = (m − 1) / (m + 1) and m = x / 2^k in [√½, √2).
  static V log(V x) {
    constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcdULL;
    const Bits biased = (reinterpret<Bits>(x) + (kOne - root_half)) >> 52U;
    const V m = reinterpret<V>(reinterpret<Bits>(x) + kOne - (biased << 52U));
    const V k = reinterpret<V>(biased | (0x433ULL << 52U)) - (0x1p52 + 1023);
    const V s = (m - 1.0) / (m + 1.0);
    const V s2 = s * s;
    const V s4 = s2 * s2;
    const V s8 = s4 * s4;
    // Σ 2 s^(n − 1) / n over odd n to 21, as a tree: a chain of ten products would stall.
    const auto pair = [&](double n) { return 2 / n + s2 * (2 / (n + 2)); };
    const V low = pair(3) + s4 * pair(7);
    const V high = pair(11) + s4 * pair(15) + s8 * pair(19);
    const V series = 2.0 + s2 * (low + s8 * high);
    const V result = k * kLn2High + (s * series + k * kLn2Low);
    return x <= kSmallest ? Pack::splat(-kInfinity) : (x < kInfinity ? result : x);
  }

  template <V (*Function)(V)>
  static void apply(const double* x, Index count, double* result) {
    Index k = 0;
    for (; k + L <= count; k += L) Pack::store(result + k, Function(Pack::load(x + k)));
    if (k == count) return;
    double rest[L];
    for (Index l = 0; l < L; ++l) rest[l] = k + l < count ? x[k + l] : 1.0;
    Pack::store(rest, Function(Pack::load(rest)));
    for (Index l = 0; k + l < count; ++l) result[k + l] = rest[l];
  }

  // The xoshiro256+ generator of Blackman and Vigna.
  static void uniform(std::uint64_t* state, Index count, double* result) {
    for (Index lane = 0; lane < kMaxLanes; lane += L) {
      Bits s[4];
      for (Index i = 0; i < 4; ++i) std::memcpy(&s[i], state + i * kMaxLanes + lane, sizeof(Bits));
      for (Index k = 0; k < count; k += kMaxLanes) {
        const V one_to_two = reinterpret<V>(((s[0] + s[3]) >> 12U) | kOne);
        Pack::store(result + k + lane, one_to_two - (1.0 - 0x1p-53));
        const Bits carried = s[1] << 17U;
        s[2] ^= s[0];
        s[3] ^= s[1];
        s[1] ^= s[2];
        s[0] ^= s[3];
        s[2] ^= carried;
        s[3] = (s[3] << 45U) | (s[3] >> 19U);
      }
      for (Index i = 0; i < 4; ++i) std::memcpy(state + i * kMaxLanes + lane, &s[i], sizeof(Bits));
    }
  }

  static constexpr Elementary table() { return {apply<exp>, apply<log>, uniform}; }
};

}  // namespace phcore::detail
