// The entries of Kernels, written once for any pack. kernels.hpp gives their formulas.
#pragma once

#include "simd/pack.hpp"

namespace phcore::detail {

template <class Pack>
struct LinearKernels {
  using S = typename Pack::Scalar;
  using V = typename Pack::Value;
  static constexpr Index L = Pack::lanes;

  /// A vector of phases: in registers when its length is fixed, otherwise left in memory.
  template <Index Fixed>
  class Held {
   public:
    explicit Held(const S* memory) {
      for (Index j = 0; j < Fixed; ++j) packs_[j] = Pack::load(memory + j * L);
    }
    [[nodiscard]] V get(const S* memory, Index j) const {
      if constexpr (Fixed > 0) return packs_[j];
      return Pack::load(memory + j * L);
    }
    void set(S* memory, Index j, V value) {
      if constexpr (Fixed > 0) {
        packs_[j] = value;
      } else {
        Pack::store(memory + j * L, value);
      }
    }
    void write(S* memory) const {
      for (Index j = 0; j < Fixed; ++j) Pack::store(memory + j * L, packs_[j]);
    }

   private:
    V packs_[Fixed > 0 ? Fixed : 1]{};
  };

  static void clear(S* memory, Index packs) {
    for (Index j = 0; j < packs; ++j) Pack::store(memory + j * L, V{});
  }

  // A chain too long for the registers waits on memory, so each pass takes two terms. The pack
  // that wraps around is advanced first. Gives the number of terms done.
  static Index forward_pairs(Chain<S> chain, Index terms, const S* poisson, S* state, S* absorbed,
                             S* end, S* tape) {
    const Index width = chain.packs * L, last = width - L;
    for (Index n = 0; n + 1 < terms; n += 2) {
      const V share = Pack::splat(poisson[n]), next_share = Pack::splat(poisson[n + 1]);
      V before = Pack::shift_up(Pack::load(state + last));
      V next_before =
          Pack::shift_up(Pack::load(chain.stay + last) * Pack::load(state + last) +
                         Pack::load(chain.inward + last) * Pack::load(state + last - L));
      V leaving{}, next_leaving{};
      for (Index j = 0; j < width; j += L) {
        const V stay = Pack::load(chain.stay + j), inward = Pack::load(chain.inward + j);
        const V here = Pack::load(state + j), out = Pack::load(chain.out + j);
        const V next = stay * here + inward * before;
        if (tape != nullptr) {
          Pack::store(tape + n * width + j, here);
          Pack::store(tape + (n + 1) * width + j, next);
        }
        leaving += here * out;
        next_leaving += next * out;
        Pack::store(end + j, Pack::load(end + j) + share * here + next_share * next);
        Pack::store(state + j, stay * next + inward * next_before);
        before = here;
        next_before = next;
      }
      absorbed[n] = Pack::sum(leaving);
      absorbed[n + 1] = Pack::sum(next_leaving);
    }
    return terms - terms % 2;
  }

  /// Gives the number of terms left.
  static Index backward_pairs(Chain<S> chain, Index terms, const S* poisson, const S* weight,
                              const S* tape, const S* end, S* start, S* sojourn, S* exits) {
    const Index width = chain.packs * L;
    for (; terms > 1; terms -= 2) {
      const Index n = terms - 1;
      const V share = Pack::splat(poisson[n]), next_share = Pack::splat(poisson[n - 1]);
      const V g = Pack::splat(weight[n]), next_g = Pack::splat(weight[n - 1]);
      V after = Pack::shift_down(Pack::load(start));
      V next_after = Pack::shift_down(g * Pack::load(chain.out) + share * Pack::load(end) +
                                      Pack::load(chain.stay) * Pack::load(start) +
                                      Pack::load(chain.onward) * Pack::load(start + L));
      for (Index j = width; j > 0;) {
        j -= L;
        const V stay = Pack::load(chain.stay + j), onward = Pack::load(chain.onward + j);
        const V out = Pack::load(chain.out + j), last = Pack::load(end + j);
        const V v = Pack::load(tape + n * width + j);
        const V next_v = Pack::load(tape + (n - 1) * width + j);
        const V here = Pack::load(start + j);
        const V next = g * out + share * last + onward * after + stay * here;
        Pack::store(sojourn + j, Pack::load(sojourn + j) + v * here + next_v * next);
        Pack::store(exits + j, Pack::load(exits + j) + g * v + next_g * next_v);
        Pack::store(start + j,
                    next_g * out + next_share * last + onward * next_after + stay * next);
        after = here;
        next_after = next;
      }
    }
    return terms;
  }

  template <Index Fixed>
  static void forward(Chain<S> chain, Index terms, const S* poisson, S* state, S* absorbed, S* end,
                      S* tape) {
    const Index packs = Fixed > 0 ? Fixed : chain.packs;
    clear(end, packs);
    const Held<Fixed> stay(chain.stay), inward(chain.inward), out(chain.out);
    Held<Fixed> v(state), total(end);
    Index n = 0;
    if (Fixed == 0 && packs > 1)
      n = forward_pairs(chain, terms, poisson, state, absorbed, end, tape);
    for (; n < terms; ++n) {
      const V share = Pack::splat(poisson[n]);
      V before = Pack::shift_up(v.get(state, packs - 1));
      V leaving{};
      for (Index j = 0; j < packs; ++j) {
        const V here = v.get(state, j);
        if (tape != nullptr) Pack::store(tape + (n * packs + j) * L, here);
        leaving += here * out.get(chain.out, j);
        total.set(end, j, total.get(end, j) + share * here);
        v.set(state, j, stay.get(chain.stay, j) * here + inward.get(chain.inward, j) * before);
        before = here;
      }
      absorbed[n] = Pack::sum(leaving);
    }
    total.write(end);
  }

  template <Index Fixed>
  static void backward(Chain<S> chain, Index terms, const S* poisson, const S* weight,
                       const S* tape, const S* end, S* start, S* sojourn, S* exits) {
    const Index packs = Fixed > 0 ? Fixed : chain.packs;
    clear(start, packs);
    clear(sojourn, packs);
    clear(exits, packs);
    const Held<Fixed> stay(chain.stay), onward(chain.onward), out(chain.out), last(end);
    Held<Fixed> b(start), time(sojourn), left(exits);
    if (Fixed == 0 && packs > 1) {
      terms = backward_pairs(chain, terms, poisson, weight, tape, end, start, sojourn, exits);
    }
    for (Index n = terms; n-- > 0;) {
      const V share = Pack::splat(poisson[n]);
      const V g = Pack::splat(weight[n]);
      V after = Pack::shift_down(b.get(start, 0));
      for (Index k = 0; k < packs; ++k) {
        const Index j = packs - 1 - k;
        const V here = b.get(start, j);
        const V v = Pack::load(tape + (n * packs + j) * L);
        time.set(sojourn, j, time.get(sojourn, j) + v * here);
        left.set(exits, j, left.get(exits, j) + g * v);
        const V source = g * out.get(chain.out, j) + share * last.get(end, j);
        b.set(start, j,
              source + stay.get(chain.stay, j) * here + onward.get(chain.onward, j) * after);
        after = here;
      }
    }
    b.write(start);
    time.write(sojourn);
    left.write(exits);
  }

  /// The most packs that a chain keeps in registers.
  static constexpr Index kMostHeld = L == 1 ? 0 : (L == 8 ? 8 : 4);

  template <Index Fixed = kMostHeld>
  static void chain_forward(const Chain<S>& chain, Index terms, const S* poisson, S* state,
                            S* absorbed, S* end, S* tape) {
    if (Fixed == 0 || chain.packs == Fixed) {
      forward<Fixed>(chain, terms, poisson, state, absorbed, end, tape);
    } else if constexpr (Fixed > 0) {
      chain_forward<Fixed - 1>(chain, terms, poisson, state, absorbed, end, tape);
    }
  }

  template <Index Fixed = kMostHeld>
  static void chain_backward(const Chain<S>& chain, Index terms, const S* poisson, const S* weight,
                             const S* tape, const S* end, S* start, S* sojourn, S* exits) {
    if (Fixed == 0 || chain.packs == Fixed) {
      backward<Fixed>(chain, terms, poisson, weight, tape, end, start, sojourn, exits);
    } else if constexpr (Fixed > 0) {
      chain_backward<Fixed - 1>(chain, terms, poisson, weight, tape, end, start, sojourn, exits);
    }
  }

  // Even and odd powers run as separate chains, which hides the latency of the multiply-add.
  static void horner(const S* coefficient, Index terms, const S* y, S* value) {
    V square[kBlockPacks], even[kBlockPacks], odd[kBlockPacks];
    for (Index j = 0; j < kBlockPacks; ++j) {
      square[j] = Pack::load(y + j * L) * Pack::load(y + j * L);
      even[j] = terms % 2 == 1 ? Pack::splat(coefficient[terms - 1]) : V{};
      odd[j] = V{};
    }
    for (Index n = terms / 2; n-- > 0;) {
      for (Index j = 0; j < kBlockPacks; ++j) {
        even[j] = even[j] * square[j] + Pack::splat(coefficient[2 * n]);
        odd[j] = odd[j] * square[j] + Pack::splat(coefficient[2 * n + 1]);
      }
    }
    for (Index j = 0; j < kBlockPacks; ++j) {
      Pack::store(value + j * L, even[j] + odd[j] * Pack::load(y + j * L));
    }
  }

  static void power_sums(const S* y, const S* weight, Index terms, S* partial) {
    V base[kBlockPacks], square[kBlockPacks], power[kBlockPacks];
    for (Index j = 0; j < kBlockPacks; ++j) {
      base[j] = Pack::load(y + j * L);
      square[j] = base[j] * base[j];
      power[j] = Pack::load(weight + j * L);
    }
    for (Index n = 0; n < terms; n += 2) {
      const bool has_odd = n + 1 < terms;
      V even = Pack::load(partial + n * L);
      V odd = has_odd ? Pack::load(partial + (n + 1) * L) : V{};
      for (Index j = 0; j < kBlockPacks; ++j) {
        even += power[j];
        odd += power[j] * base[j];
        power[j] = power[j] * square[j];
      }
      Pack::store(partial + n * L, even);
      if (has_odd) Pack::store(partial + (n + 1) * L, odd);
    }
  }

  static void fold(S* partial, const S* scale, Index terms, S* total) {
    for (Index n = 0; n < terms; ++n) {
      total[n] = scale[n] * Pack::sum(Pack::load(partial + n * L));
      Pack::store(partial + n * L, V{});
    }
  }

  static void matrix_vector(const S* M, const S* v, Index rows, Index width, S* result) {
    for (Index i = 0; i < rows; ++i) {
      V total{};
      for (Index j = 0; j < width; j += L)
        total += Pack::load(M + i * width + j) * Pack::load(v + j);
      result[i] = Pack::sum(total);
    }
  }

  /// One tile of C += A B, held in registers.
  template <Index Rows, Index Packs>
  static void tile(const S* A, Index row_step, Index inner_step, const S* B, Index inner,
                   Index width, S* C) {
    V total[Rows][Packs]{};
    for (Index k = 0; k < inner; ++k) {
      for (Index i = 0; i < Rows; ++i) {
        const V a = Pack::splat(A[i * row_step + k * inner_step]);
        for (Index j = 0; j < Packs; ++j) total[i][j] += a * Pack::load(B + k * width + j * L);
      }
    }
    for (Index i = 0; i < Rows; ++i) {
      for (Index j = 0; j < Packs; ++j) {
        S* target = C + i * width + j * L;
        Pack::store(target, Pack::load(target) + total[i][j]);
      }
    }
  }

  template <Index Packs>
  static void strip(const S* A, Index row_step, Index inner_step, const S* B, Index rows,
                    Index inner, Index width, S* C) {
    Index i = 0;
    for (; i + 4 <= rows; i += 4) {
      tile<4, Packs>(A + i * row_step, row_step, inner_step, B, inner, width, C + i * width);
    }
    for (; i < rows; ++i) {
      tile<1, Packs>(A + i * row_step, row_step, inner_step, B, inner, width, C + i * width);
    }
  }

  static void multiply_add(const S* A, Index row_step, Index inner_step, const S* B, Index rows,
                           Index inner, Index width, S* C) {
    if constexpr (requires { A->is_zero(); }) {  // Wide numbers gain nothing from tiles
      for (Index i = 0; i < rows; ++i) {
        for (Index k = 0; k < inner; ++k) {
          const S a = A[i * row_step + k * inner_step];
          for (Index j = 0; j < width && !a.is_zero(); ++j)
            C[i * width + j] += a * B[k * width + j];
        }
      }
    } else {
      Index j = 0;
      for (; j + 2 * L <= width; j += 2 * L) {
        strip<2>(A, row_step, inner_step, B + j, rows, inner, width, C + j);
      }
      if (j < width) strip<1>(A, row_step, inner_step, B + j, rows, inner, width, C + j);
    }
  }

  static void vector_matrix(const S* v, const S* M, Index rows, Index width, S* result) {
    clear(result, width / L);
    multiply_add(v, 0, 1, M, 1, rows, width, result);
  }

  static constexpr Kernels<S> table() {
    return {L,    chain_forward<>, chain_backward<>, horner,      power_sums,
            fold, vector_matrix,   matrix_vector,    multiply_add};
  }
};

}  // namespace phcore::detail
