#include "hidden/sweep.hpp"

#include <algorithm>

#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

// The state is rescaled only when its sum leaves this range.
constexpr double kLeastTotal = 0x1p-100, kMostTotal = 0x1p20;
// More than underflow can take from one entry in one step, the table's own losses included.
constexpr double kLoss = 1e-270;
constexpr double kMostDoubt = 1e-14;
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
void row_times(const Algebra<S>& algebra, const S* v, const S* M, S* __restrict result) {
  if constexpr (N == 0) {
    algebra.kernels->vector_matrix(v, M, algebra.n, algebra.width, result);
  } else {
    S total[N];
    for (Index j = 0; j < N; ++j) total[j] = v[0] * M[j];
    for (Index i = 1; i < N; ++i) {
      for (Index j = 0; j < N; ++j) total[j] += v[i] * M[i * algebra.width + j];
    }
    std::copy_n(total, N, result);
  }
}

// M̄ += v ⊗ b, and result = M b.
template <Index N, class S>
void step_back(const Algebra<S>& algebra, const S* v, const S* M, const S* b, S* __restrict M_bar,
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

template <class S>
template <Index N>
void Sweep<S>::run_forward(Carry<S>& carry) {
  const Steps<S>& steps = *steps_;
  const Algebra<S>& algebra = steps.algebra;
  const Segment& segment = *segment_;
  const Index n = N > 0 ? N : algebra.n;
  const bool has_weights = !steps.weights.empty();
  S* doubt = carry.doubt.data();
  S* next_doubt = scratch_.data();
  for (Index l = 0; l < segment.codes.size(); ++l) {
    if (N == 0 && l % kStepsBetweenPolls == 0) Watch::poll();
    const Index code = segment.codes[l];
    const S* M = &steps.matrices[steps.matrix_of[code] * algebra.block];
    S* after = &tape_[(l + 1) * algebra.width];
    const S* before = after - algebra.width;
    if (segment.marks[code].opens) {
      before = entering(l);
      reopen(doubt, doubt);
    }
    row_times<N>(algebra, before, M, after);
    if constexpr (kMayUnderflow<S>) row_times<N>(algebra, doubt, M, next_doubt);

    S total{}, total_doubt{};
    for (Index j = 0; j < n; ++j) {
      const S weight = has_weights ? steps.weights[code * n + j] : S(1);
      total += after[j] *= weight;
      if constexpr (kMayUnderflow<S>) total_doubt += doubt[j] = next_doubt[j] * weight + kLoss;
    }
    if constexpr (kMayUnderflow<S>) {
      if (!(total_doubt < kMostDoubt * total && total < 1e290)) throw Underflow();
    }
    scales_[l] = 1;
    if (total > S(kLeastTotal) && total < S(kMostTotal)) continue;
    if (!(total > S{})) throw Impossible(segment.begin + l);
    const S factor = scales_[l] = S(1) / total;
    for (Index j = 0; j < n; ++j) {
      after[j] *= factor;
      doubt[j] *= factor;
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
      for (Index j = 0; j < n; ++j)
        weighted[j] = adjoint[j] * (factor * steps.weights[code * n + j]);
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
