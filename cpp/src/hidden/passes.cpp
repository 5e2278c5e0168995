#include "hidden/passes.hpp"

#include <algorithm>

#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {
constexpr Index kMostCarried = 50'000'000;
}  // namespace

template <class S>
double Passes<S>::forward(Values theta, bool may_return, const std::function<void()>& visit) {
  if (theta.data() != theta_.data()) theta_.assign(theta.begin(), theta.end());
  checkpoints_.clear();
  end_ = sweep_.start();
  for (Index k = 0; k < record_.segments(); ++k) {
    if (may_return) checkpoints_.push_back(end_);
    sweep_.forward(theta_, record_.segment(k), end_);
    if (visit) visit();
  }
  return end_.loglik();
}

// Only one segment's states are held. Those of the others are computed again from a checkpoint.
template <class S>
void Passes<S>::backward(S* totals, double* smoothed) {
  const Index n = end_.state.size();
  Buffer<S> adjoint(n, S(1) / end_.total());
  for (Index k = record_.segments(); k-- > 0;) {
    if (const auto segment = record_.segment(k); segment->begin != sweep_.segment().begin) {
      Carry<S> carry = checkpoints_[k];
      sweep_.forward(theta_, segment, carry);
    }
    sweep_.backward(adjoint, smoothed == nullptr ? nullptr : smoothed + sweep_.segment().begin * n);
    if (totals != nullptr) sweep_.unwind(totals);
  }
}

// Ledoux's Lemma 2 and Theorem 1, from one end of a segment to the other. Row j carries
// E[totals; state = j]. It gains the rows before it, through the segment's matrix, and the totals
// of the segment's own paths that end in j.
template <class S>
void Passes<S>::filter_segment() {
  const Algebra<S>& algebra = sweep_.steps().algebra;
  Buffer<S> column;
  next_.assign(carried_.size(), S{});
  for (Index j = 0; j < algebra.n; ++j) {
    column.assign(algebra.n, S{});
    column[j] = 1;
    sweep_.backward(column);
    sweep_.unwind(&next_[j * stride_]);
    algebra.kernels->multiply_add(column.data(), 0, 1, carried_.data(), 1, algebra.n, stride_,
                                  &next_[j * stride_]);
  }
  carried_.swap(next_);
}

// Ledoux's Lemma 1, summed over the past. Row j carries Σ over l of the smoothed probabilities of
// each move at l, jointly with the present state j; each observation multiplies it by its matrix.
template <class S>
void Passes<S>::smooth_segment() {
  const Steps<S>& steps = sweep_.steps();
  const Segment& segment = sweep_.segment();
  const Index n = steps.algebra.n, width = steps.algebra.width;
  Buffer<S> matrix;
  for (Index l = 0; l < segment.codes.size(); ++l) {
    if (l % 64 == 0 || carried_.size() > (1U << 16U)) Watch::poll();
    const Index code = segment.codes[l];
    const S* before = sweep_.entering(l);
    if (segment.marks[code].opens) {
      next_.assign(carried_.size(), S{});
      for (Index j = 0; j < n; ++j) {
        steps.algebra.kernels->multiply_add(steps.initial.data(), 1, 0, &carried_[j * stride_], n,
                                            1, stride_, next_.data());
        next_[j * stride_ + steps.initial_entry(j)] += before[j];
      }
      carried_.swap(next_);
    }
    sweep_.step_matrix(l, matrix);
    next_.assign(carried_.size(), S{});
    steps.algebra.kernels->multiply_add(matrix.data(), 1, width, carried_.data(), n, n, stride_,
                                        next_.data());
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) {
        steps.add_move(code, i, j, before[i] * matrix[i * width + j], &next_[j * stride_]);
      }
    }
    carried_.swap(next_);
  }
}

template <class S>
Vector Passes<S>::expect(Algorithm algorithm) {
  const Index n = end_.state.size(), size = 2 * sweep_.steps().parameters;
  Buffer<S> totals(size);
  if (algorithm == Algorithm::forward_backward) {
    backward(totals.data(), nullptr);
  } else {
    stride_ = detail::round_up(size, detail::kMaxLanes);
    if (n * stride_ > kMostCarried) {
      detail::reject("this model is too large for the recursive E-steps, which would carry ",
                     n * stride_, " numbers; use the forward-backward algorithm");
    }
    carried_.assign(n * stride_, S{});
    const auto visit = [&] {
      algorithm == Algorithm::filter ? filter_segment() : smooth_segment();
    };
    record_.segments() == 1 ? visit() : static_cast<void>(forward(theta_, false, visit));
    for (Index j = 0; j < n; ++j) {
      for (Index k = 0; k < size; ++k) totals[k] += carried_[j * stride_ + k];
    }
    scale(totals, S(1) / end_.total());
  }
  Vector result(size);
  std::ranges::transform(totals, result.begin(),
                         [](S total) { return static_cast<double>(total); });
  return result;
}

template class Passes<double>;
template class Passes<Wide>;

}  // namespace phcore::hidden
