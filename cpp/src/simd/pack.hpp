// Packs of numbers that one instruction handles. `Tag` is a type private to the including file, so
// that code compiled under different flags never shares a symbol.
#pragma once

#include <cstring>
#include <utility>

#include "simd/kernels.hpp"

namespace phcore::detail {

template <class S, class Tag>
struct ScalarPack {
  using Scalar = S;
  using Value = S;
  using Bits = std::uint64_t;
  static constexpr Index lanes = 1;

  static Value load(const S* from) { return *from; }
  static void store(S* to, Value value) { *to = value; }
  static Value splat(S value) { return value; }
  static S sum(Value value) { return value; }
  static Value shift_up(Value /*value*/) { return S{}; }
  static Value shift_down(Value /*value*/) { return S{}; }
};

#if defined(__GNUC__)
template <Index Lanes>
struct Register;
template <>
struct Register<2> {
  using Value = double __attribute__((vector_size(16)));
  using Bits = std::uint64_t __attribute__((vector_size(16)));
};
template <>
struct Register<4> {
  using Value = double __attribute__((vector_size(32)));
  using Bits = std::uint64_t __attribute__((vector_size(32)));
};
template <>
struct Register<8> {
  using Value = double __attribute__((vector_size(64)));
  using Bits = std::uint64_t __attribute__((vector_size(64)));
};

template <Index Lanes, class Tag>
struct VectorPack {
  using Scalar = double;
  using Value = typename Register<Lanes>::Value;
  using Bits = typename Register<Lanes>::Bits;
  static constexpr Index lanes = Lanes;

  static Value load(const double* from) {
    Value value;
    std::memcpy(&value, from, sizeof value);
    return value;
  }
  static void store(double* to, Value value) { std::memcpy(to, &value, sizeof value); }
  static Value splat(double value) { return value - Value{}; }
  static double sum(Value value) {
    if constexpr (Lanes == 2) {
      return value[0] + value[1];
    } else {
      using Half = VectorPack<Lanes / 2, Tag>;
      return Half::sum(half<0>(value, std::make_index_sequence<Lanes / 2>{}) +
                       half<Lanes / 2>(value, std::make_index_sequence<Lanes / 2>{}));
    }
  }
  /// Lane l takes lane l − 1, and the first takes zero.
  static Value shift_up(Value value) {
    return window<Lanes - 1>(Value{}, value, std::make_index_sequence<Lanes>{});
  }
  static Value shift_down(Value value) {
    return window<1>(value, Value{}, std::make_index_sequence<Lanes>{});
  }

 private:
  template <Index First, Index... Lane>
  static Value window(Value low, Value high, std::index_sequence<Lane...> /*lanes*/) {
#if defined(__clang__) || __GNUC__ >= 12
    return __builtin_shufflevector(low, high, (First + Lane)...);
#else
    return __builtin_shuffle(low, high, Bits{(First + Lane)...});
#endif
  }
  template <Index First, Index... Lane>
  static auto half(Value value, std::index_sequence<Lane...> /*lanes*/) {
#if defined(__clang__) || __GNUC__ >= 12
    return __builtin_shufflevector(value, value, (First + Lane)...);
#else
    return typename Register<Lanes / 2>::Value{value[First + Lane]...};
#endif
  }
};
#endif

}  // namespace phcore::detail
