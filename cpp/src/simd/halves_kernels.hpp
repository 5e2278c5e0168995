// The entries of HalvesSweeps. Each step of a hidden chain waits for the one before it, so the two
// halves of a sequence are swept side by side, in the time of one.
#pragma once

#include "simd/halves.hpp"
#include "simd/pack.hpp"

namespace phcore::detail {

template <class Pack, Index N>
struct FixedHalves {
  using V = typename Pack::Value;
  static constexpr Index L = Pack::lanes, kPacks = (N + L - 1) / L, kWidth = halves_width<N>;
  struct Row {
    V packs[kPacks];
  };

  [[gnu::always_inline]] static Row load(const double* from) {
    Row row;
    for (Index k = 0; k < kPacks; ++k) row.packs[k] = Pack::load(from + k * L);
    return row;
  }
  [[gnu::always_inline]] static void store(double* to, const Row& row) {
    for (Index k = 0; k < kPacks; ++k) Pack::store(to + k * L, row.packs[k]);
  }
  [[gnu::always_inline]] static double entry(const Row& row, Index i) {
    if constexpr (L == 1) {
      return row.packs[i];
    } else {
      return row.packs[i / L][i % L];
    }
  }
  /// (v M) ∘ weight, in two sums that do not wait for each other.
  [[gnu::always_inline]] static Row step(const Row& v, const double* M, const Row& weight) {
    Row result;
    for (Index k = 0; k < kPacks; ++k) {
      V sums[2];
      for (Index i = 0; i < N; ++i) {
        const V term = entry(v, i) * (Pack::load(M + i * kWidth + k * L) * weight.packs[k]);
        sums[i % 2] = i < 2 ? term : sums[i % 2] + term;
      }
      result.packs[k] = sums[0] + sums[1];
    }
    return result;
  }
  [[gnu::always_inline]] static Row scaled(Row row, double factor) {
    for (V& pack : row.packs) pack *= factor;
    return row;
  }

  static void inward(const Halves& task) {
    const Halves local = task;
    Row state[2] = {load(local.tape), load(local.tape + kWidth)};
    for (Index l = 1; l < local.length; ++l) {
#pragma GCC unroll 2
      for (Index h = 0; h < 2; ++h) {
        Row weight = load(local.weights + local.codes[2 * l + h] * kWidth);
        if (l % kHalvesPeriod == 0) {
          // From an earlier state, so that no step waits for the division.
          const Row earlier = load(local.tape + (2 * (l - kHalvesPeriod / 2) + h) * kWidth);
          double total = 0;
          for (const V& pack : earlier.packs) total += Pack::sum(pack);
          weight = scaled(weight, local.factors[2 * (l / kHalvesPeriod) + h] = 1 / total);
        }
        state[h] = step(state[h], local.moves + h * kWidth * kWidth, weight);
        store(local.tape + (2 * l + h) * kWidth, state[h]);
      }
    }
  }

  static void outward(const Halves& task, double* adjoints, double* pairs, double* visits) {
    const Halves local = task;
    Row carried[2] = {load(adjoints), load(adjoints + kWidth)}, outer[2][N] = {}, ones;
    for (V& pack : ones.packs) pack = Pack::splat(1);
    for (Index l = local.length; l-- > 0;) {
#pragma GCC unroll 2
      for (Index h = 0; h < 2; ++h) {
        const Index code = local.codes[2 * l + h] * kWidth;
        const double* state = local.tape + (2 * l + h) * kWidth;
        Row weighted = load(local.weights + code), seen = load(visits + code);
        if (l % kHalvesPeriod == 0) {
          weighted = scaled(weighted, local.factors[2 * (l / kHalvesPeriod) + h]);
        }
        for (Index k = 0; k < kPacks; ++k) {
          seen.packs[k] += carried[h].packs[k] * Pack::load(state + k * L);
          weighted.packs[k] *= carried[h].packs[k];
        }
        store(visits + code, seen);
        if (l == 0) continue;
        const double* before = state - 2 * kWidth;
        for (Index i = 0; i < N; ++i) {
          for (Index k = 0; k < kPacks; ++k) outer[h][i].packs[k] += before[i] * weighted.packs[k];
        }
        carried[h] = step(weighted, local.moves + (1 - h) * kWidth * kWidth, ones);
      }
    }
    for (Index h = 0; h < 2; ++h) {
      store(adjoints + h * kWidth, carried[h]);
      for (Index i = 0; i < N; ++i) store(pairs + (h * kWidth + i) * kWidth, outer[h][i]);
    }
  }
};

template <class Pack, Index N = 2>
HalvesSweeps halves_of(Index states) {
  if constexpr (N < kMostHalvesStates) {
    if (states > N) return halves_of < Pack, N<6 ? N + 1 : kMostHalvesStates>(states);
  }
  return {halves_width<N>, FixedHalves<Pack, N>::inward, FixedHalves<Pack, N>::outward};
}

}  // namespace phcore::detail
