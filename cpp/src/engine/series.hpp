// One uniformization series: the sweeps over v Pⁿ, with P = I + A / r.
#pragma once

#include "engine/system.hpp"
#include "simd/kernels.hpp"

namespace phcore::detail {

/// States and adjoints have `width()` entries, zero beyond the system's size.
template <class S>
class Series {
 public:
  void reset(const System& system, const Kernels<S>& kernels);
  /// Forms P for the phases from `first` on; only a chain leaves phases out.
  void uniformize(Index first);
  /// Sets the length r·Δt and the number of terms, and so the Poisson weights.
  void set_length(S length, Index terms);

  [[nodiscard]] double rate() const { return rate_; }
  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] Index terms() const { return terms_; }
  [[nodiscard]] Index tape_size() const { return terms_ * stride_; }
  /// lengthⁿ / n!
  [[nodiscard]] const S* powers() const { return powers_.data(); }
  /// After `forward`: the mass absorbed at each step, v Pⁿ out / r, and before it.
  [[nodiscard]] const S* absorbed_at() const { return absorbed_at_.data(); }
  [[nodiscard]] const S* absorbed_before() const { return absorbed_before_.data(); }

  /// Carries `state` to `end` and returns the mass absorbed. `tape` may be null.
  S forward(const S* state, S* end, S* tape);

  void clear(Adjoint<S>& totals);
  /// Takes `adjoint` from the end back to the start, given the weights of absorbed_at,
  /// absorbed_before (either may be null) and the whole absorbed mass.
  void backward(const S* tape, const S* at_weight, const S* before_weight, S mass_weight,
                S* adjoint, Adjoint<S>& totals);
  /// Completes `totals` after the last `backward`.
  void finish(Adjoint<S>& totals) const;

 private:
  [[nodiscard]] Chain<S> chain() const;
  void pack(const S* phases, S* packed) const;
  void forward_chain(const S* state, S* end, S* tape);
  void forward_matrix(const S* state, S* end, S* tape);
  void backward_chain(const S* tape, S* adjoint, Adjoint<S>& totals);
  void backward_matrix(const S* tape, S* adjoint, Adjoint<S>& totals);

  const System* system_ = nullptr;
  const Kernels<S>* kernels_ = nullptr;
  Index size_ = 0, width_ = 0, stride_ = 0, first_ = 0, terms_ = 0;
  double rate_ = 0;
  std::vector<Index> slot_;  // where each live phase of a chain is packed
  Buffer<S> stay_, inward_, onward_, out_, matrix_, transposed_;
  Buffer<S> powers_, poisson_, absorbed_at_, absorbed_before_, weight_;
  Buffer<S> scratch_, adjoint_tape_, outer_;
  Vector reciprocal_;
};

}  // namespace phcore::detail
