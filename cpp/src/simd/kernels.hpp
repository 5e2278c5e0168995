// The inner loops, as a table of functions over plain pointers: one table an instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

namespace phcore::detail {

using Index = std::size_t;
class Wide;

/// Packs of points that `horner` and `power_sums` take in one call.
constexpr Index kBlockPacks = 4;
/// Lanes of the widest pack.
constexpr Index kMaxLanes = 8;

/// A bidiagonal step matrix P. Phase k sits in pack k % packs at lane k / packs, so that the shift
/// by one phase costs one shuffle, whatever the order. Nothing may alias.
template <class S>
struct Chain {
  Index packs;
  const S* stay;    // P(k, k)
  const S* inward;  // P(k − 1, k)
  const S* onward;  // P(k, k + 1)
  const S* out;     // absorption in one step
};

/// Matrices are stored by rows of `width` entries, a multiple of `lanes`. Nothing may alias.
template <class S>
struct Kernels {
  Index lanes;
  /// With v(n) = state Pⁿ, n < terms: absorbed[n] = v(n)·out, end = Σ poisson[n] v(n), and
  /// tape[n] = v(n) unless tape is null. `state` is overwritten.
  void (*chain_forward)(const Chain<S>& chain, Index terms, const S* poisson, S* state, S* absorbed,
                        S* end, S* tape);
  /// With b(n) = weight[n] out + poisson[n] end + P b(n + 1): start = b(0),
  /// sojourn = Σ v(n) ∘ b(n + 1), exits = Σ weight[n] v(n).
  void (*chain_backward)(const Chain<S>& chain, Index terms, const S* poisson, const S* weight,
                         const S* tape, const S* end, S* start, S* sojourn, S* exits);
  /// value[k] = Σ coefficient[n] y[k]ⁿ over n < terms, for one block.
  void (*horner)(const S* coefficient, Index terms, const S* y, S* value);
  /// The lanes of partial[n] gain Σ weight[k] y[k]ⁿ between them, for one block.
  void (*power_sums)(const S* y, const S* weight, Index terms, S* partial);
  /// total[n] = scale[n] times the sum of the lanes of partial[n], which is cleared.
  void (*fold)(S* partial, const S* scale, Index terms, S* total);
  /// result = v M.
  void (*vector_matrix)(const S* v, const S* M, Index rows, Index width, S* result);
  /// result = M v.
  void (*matrix_vector)(const S* M, const S* v, Index rows, Index width, S* result);
  /// C += A B, where A(i, k) = A[i row_step + k inner_step].
  void (*multiply_add)(const S* A, Index row_step, Index inner_step, const S* B, Index rows,
                       Index inner, Index width, S* C);
};

/// Elementwise functions; input and output may be the same array.
struct Elementary {
  /// Zero below −708 and infinite above 709.
  void (*exp)(const double* x, Index count, double* result);
  /// −inf at and below the smallest normal number.
  void (*log)(const double* x, Index count, double* result);
  /// Uniform draws in (0, 1) from kMaxLanes interleaved generators, whose 4 kMaxLanes words are
  /// `state`. Writes `count` rounded up to a multiple of kMaxLanes.
  void (*uniform)(std::uint64_t* state, Index count, double* result);
};

/// Climbs of Σ weight · log(density, survival or cdf) over the nodes of a grid. These lie `step`
/// apart for 2 · per_octave nodes, and then twice as far after every per_octave more.
struct ScoutTask {
  Index order;
  bool in_series;  ///< Otherwise every jump is allowed.
  Index per_octave, nodes;
  double step;
  const double *densities, *survivals, *ends;
  double most_rate;
  /// The climbs end after so many evaluations, or once all gain less than `tol` a step or have no
  /// hope of passing the value `rival`.
  Index evaluations;
  double tol, rival;
};

struct KernelSet {
  const char* name;
  Kernels<double> linear;
  Elementary elementary;
  /// Climbs from theta[k · lanes + lane], and returns the evaluations made. `memory` is aligned and
  /// zero at first; given none, it only returns the size needed.
  Index (*scout)(const ScoutTask& task, double* memory, double* theta, double* values);
};

const KernelSet& baseline_kernels();
const KernelSet& avx2_kernels();
const KernelSet& avx512_kernels();
const KernelSet& active_kernels();

/// The active kernels for double, and the scalar ones for Wide.
template <class S>
const Kernels<S>& kernels_for();
template <>
const Kernels<double>& kernels_for<double>();
template <>
const Kernels<Wide>& kernels_for<Wide>();

}  // namespace phcore::detail
