#include "hidden/sweep.hpp"

#include <algorithm>

#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

// The state is rescaled only when its sum leaves this range.
constexpr double kLeastTotal = 0x1p-100, kMostTotal = 0x1p20;
// More than underflow can take from one entry in one step, the table's own losses included.
constexpr double kLoss = 1e-270;
// The share of the whole state that may be in doubt, and the share of an entry that is rounding.
constexpr double kMostDoubt = 1e-14, kNegligible = 1e-30;
// Up to this many states, loops of a fixed length beat a call of the vector kernels.
constexpr Index kMostFixed = 6;
constexpr Index kStepsBetweenPolls = 1024;

template <class S>
constexpr bool kMayUnderflow = std::is_same_v<S, double>;

template <class S, Index N = kMostFixed, class Run>
void with_fixed_size(Index n, Run run) {
  if constexpr (N == 0 || !kMayUnderflow<S>) {
    run(std::integral_constant<Index, 0>{});
  } else if (n == N) {
    run(std::integral_constant<Index, N>{});
  } else {
    with_fixed_size<S, N - 1>(n, run);
  }
}

// result = v M
template <Index N, class S>
[[gnu::always_inline]] inline void row_times(const Algebra<S>& algebra, const S* v, const S* M,
                                             S* __restrict result) {
  if constexpr (N == 0) {
    algebra.kernels->vector_matrix(v, M, algebra.n, algebra.width, result);
  } else {
    for (Index j = 0; j < N; ++j) result[j] = v[0] * M[j];
    for (Index i = 1; i < N; ++i) {
      for (Index j = 0; j < N; ++j) result[j] += v[i] * M[i * algebra.width + j];
    }
  }
}

// M̄ += v ⊗ b, and result = M b.
template <Index N, class S>
[[gnu::always_inline]] inline void step_back(const Algebra<S>& algebra, const S* v, const S* M,
                                             const S* b, S* __restrict M_bar,
                                             S* __restrict result) {
  if constexpr (N == 0) {
    algebra.kernels->matrix_vector(M, b, algebra.n, algebra.width, result);
    algebra.kernels->multiply_add(v, 1, 0, b, algebra.n, 1, algebra.width, M_bar);
  } else {
    const Index width = algebra.width;
    for (Index i = 0; i < N; ++i) {
      S total = M[i * width] * b[0];
      for (Index j = 1; j < N; ++j) total += M[i * width + j] * b[j];
      result[i] = total;
      for (Index j = 0; j < N; ++j) M_bar[i * width + j] += v[i] * b[j];
    }
  }
}

}  // namespace

template <class S>
Sweep<S>::Sweep(const Structure& structure)
    : steps_(has_phases(structure) ? make_continuous_steps<S>(structure)
                                   : make_discrete_steps<S>(structure)),
      opened_(steps_->algebra.width),
      scratch_(steps_->algebra.width) {}

template <class S>
Carry<S> Sweep<S>::start() const {
  Carry<S> carry{Buffer<S>(steps_->algebra.n), Buffer<S>(steps_->algebra.n), {}};
  carry.state[0] = 1;
  return carry;
}

template <class S>
void Sweep<S>::reopen(const S* from, S* to) const {
  const S total = std::accumulate(from, from + steps_->algebra.n, S{});
  for (Index j = 0; j < steps_->algebra.n; ++j) to[j] = total * steps_->initial[j];
}

template <class S>
const S* Sweep<S>::entering(Index l) {
  if (!segment_->marks[segment_->codes[l]].opens) return state(l);
  reopen(state(l), opened_.data());
  return opened_.data();
}

// Products of non-negative matrices keep the relative error of each entry, so a doubt that is
// negligible in every entry stays so, and need not be followed. Returns whether any is left.
template <class S>
template <Index N>
bool Sweep<S>::follow_doubt(Index l, S* doubt) {
  const Steps<S>& steps = *steps_;
  const Index n = N > 0 ? N : steps.algebra.n, code = segment_->codes[l];
  if (segment_->marks[code].opens) reopen(doubt, doubt);
  S* moved = scratch_.data();
  row_times<N>(steps.algebra, doubt, &steps.matrices[steps.matrix_of[code] * steps.algebra.block],
               moved);
  const S* after = state(l + 1);
  S total{}, total_doubt{};
  bool matters = false;
  for (Index j = 0; j < n; ++j) {
    const S weight = steps.weights.empty() ? S(1) : steps.weights[code * n + j];
    doubt[j] = moved[j] * weight + kLoss * steps.gain;
    matters |= doubt[j] > kNegligible * after[j];
    total += after[j];
    total_doubt += doubt[j];
  }
  if (!(total_doubt < kMostDoubt * total)) throw Underflow();
  if (!matters) std::fill_n(doubt, n, S{});
  return matters;
}

template <class S>
template <Index N>
void Sweep<S>::run_forward(Carry<S>& carry) {
  const Steps<S>& steps = *steps_;
  const Algebra<S>& algebra = steps.algebra;
  const Segment& segment = *segment_;
  const Index n = N > 0 ? N : algebra.n;
  const bool has_weights = !steps.weights.empty();
  const S least_safe = kLoss / kNegligible * steps.gain;
  bool in_doubt = true;
  for (Index l = 0; l < segment.codes.size(); ++l) {
    if (N == 0 && l % kStepsBetweenPolls == 0) Watch::poll();
    const Index code = segment.codes[l];
    S* after = &tape_[(l + 1) * algebra.width];
    const S* before = segment.marks[code].opens ? entering(l) : after - algebra.width;
    S fixed[std::max<Index>(N, 1)];
    S* moved = N > 0 ? fixed : after;
    row_times<N>(algebra, before, &steps.matrices[steps.matrix_of[code] * algebra.block], moved);
    for (Index j = 0; j < n && has_weights; ++j) moved[j] *= steps.weights[code * n + j];
    S total{}, least = moved[0];
    for (Index j = 0; j < n; ++j) {
      total += after[j] = moved[j];
      least = std::min(least, moved[j]);
    }
    if constexpr (kMayUnderflow<S>) {
      if (in_doubt || !(least > least_safe)) in_doubt = follow_doubt<N>(l, carry.doubt.data());
    }
    scales_[l] = 1;
    if (total > S(kLeastTotal) && total < S(kMostTotal)) continue;
    if (kMayUnderflow<S> && !(total < S(1e290))) throw Underflow();
    if (!(total > S{})) throw Impossible(segment.begin + l);
    const S factor = scales_[l] = S(1) / total;
    for (Index j = 0; j < n; ++j) {
      after[j] *= factor;
      carry.doubt[j] *= factor;
    }
    carry.log_scale.add(log_of(total));
  }
}

template <class S>
void Sweep<S>::forward(Values theta, std::shared_ptr<const Segment> segment, Carry<S>& carry) {
  segment_ = std::move(segment);
  steps_->tabulate(theta, segment_->marks);
  const Index n = steps_->algebra.n, length = segment_->codes.size();
  detail::grow(tape_, (length + 1) * steps_->algebra.width);
  detail::grow(scales_, length);
  std::ranges::copy(carry.state, tape_.begin());
  with_fixed_size<S>(n, [&](auto size) { this->template run_forward<size()>(carry); });
  std::copy_n(state(length), n, carry.state.begin());
  for (Index code = 0; code < steps_->log_scales.size(); ++code) {
    carry.log_scale.add(segment_->multiplicity[code] * steps_->log_scales[code]);
  }
}

template <class S>
template <Index N>
void Sweep<S>::run_backward(S* adjoint, double* smoothed) {
  Steps<S>& steps = *steps_;
  const Algebra<S>& algebra = steps.algebra;
  const Segment& segment = *segment_;
  const Index n = N > 0 ? N : algebra.n;
  const bool has_weights = !steps.weights.empty();
  S fixed[std::max<Index>(N, 1)];
  S* weighted = N > 0 ? fixed : scratch_.data();
  for (Index l = segment.codes.size(); l-- > 0;) {
    if (N == 0 && l % kStepsBetweenPolls == 0) Watch::poll();
    const Index code = segment.codes[l];
    const Index matrix = steps.matrix_of[code] * algebra.block;
    const bool opens = segment.marks[code].opens;
    const S* before = opens ? entering(l) : state(l);
    const S* after = state(l + 1);
    for (Index j = 0; j < n && smoothed != nullptr; ++j) {
      smoothed[l * n + j] = static_cast<double>(after[j] * adjoint[j]);
    }
    const S factor = scales_[l];
    if (has_weights) {
      for (Index j = 0; j < n; ++j) {
        weighted[j] = adjoint[j] * (factor * steps.weights[code * n + j]);
      }
      for (Index j = 0; j < n; ++j) steps.visits[code * n + j] += after[j] * adjoint[j];
    } else {
      for (Index j = 0; j < n; ++j) weighted[j] = adjoint[j] * factor;
    }
    step_back<N>(algebra, before, &steps.matrices[matrix], weighted, &steps.matrix_adjoints[matrix],
                 adjoint);
    if (!opens) continue;
    for (Index j = 0; j < n; ++j) starts_[j] += before[j] * adjoint[j];
    std::fill_n(adjoint, n, detail::dot(steps.initial.data(), adjoint, n));
  }
}

template <class S>
void Sweep<S>::backward(Buffer<S>& adjoint, double* smoothed) {
  steps_->matrix_adjoints.assign(steps_->matrices.size(), S{});
  steps_->visits.assign(steps_->weights.size(), S{});
  starts_.assign(steps_->algebra.n, S{});
  with_fixed_size<S>(steps_->algebra.n, [&](auto size) {
    this->template run_backward<size()>(adjoint.data(), smoothed);
  });
}

template <class S>
void Sweep<S>::unwind(S* totals) {
  for (Index j = 0; j < starts_.size(); ++j) totals[steps_->initial_entry(j)] += starts_[j];
  steps_->unwind(totals);
}

template <class S>
void Sweep<S>::step_matrix(Index l, Buffer<S>& matrix) const {
  const Algebra<S>& algebra = steps_->algebra;
  const Index code = segment_->codes[l];
  const S* first = &steps_->matrices[steps_->matrix_of[code] * algebra.block];
  matrix.assign(first, first + algebra.block);
  for (Index j = 0; j < algebra.n; ++j) {
    const S weight = steps_->weights.empty() ? S(1) : steps_->weights[code * algebra.n + j];
    for (Index i = 0; i < algebra.n; ++i) matrix[i * algebra.width + j] *= weight * scales_[l];
  }
}

template class Sweep<double>;
template class Sweep<Wide>;

}  // namespace phcore::hidden
