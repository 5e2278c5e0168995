#include "engine/squares.hpp"

namespace phcore::detail {
namespace {

// Calls visit(j, k, count): coefficients j, j + 1, ... of a, times coefficient k of b, fall into c.
template <class P, class Visit>
void for_each_overlap(const P& a, const P& b, const P& c, Visit visit) {
  constexpr Index kWorkBetweenPolls = 1U << 15U;
  for (Index k = b.low; k < b.high && k < c.high; ++k) {
    const Index begin = std::max(a.low, c.low - std::min(c.low, k));
    const Index end = std::min(a.high, c.high - k);
    if (begin >= end) continue;
    if (c.values.size() > kWorkBetweenPolls) Watch::poll();
    visit(begin, k, end - begin);
  }
}

}  // namespace

template <class S>
void Squares<S>::set_zero(Power<S>& a, Index low, Index high) const {
  a.low = low;
  a.high = high;
  a.mass = 1;
  a.values.assign((high - low) * algebra_.block, S{});
  a.lost.assign(algebra_.width, S{});
}

template <class S>
Power<S>& Squares<S>::restart(Index n, const Kernels<S>& kernels, Index degree) {
  algebra_.reset(n, kernels);
  degree_ = degree;
  count_ = 1;
  scratch_.resize(algebra_.width);
  grow(levels_, 1);
  set_zero(levels_[0]);
  return levels_[0];
}

template <class S>
void Squares<S>::set_first(Series<S>& series) {
  Power<S>& first = levels_[0];
  for (Index i = 0; i < algebra_.n; ++i) {
    std::ranges::fill(scratch_, S{});
    scratch_[i] = 1;
    first.lost[i] = series.forward(scratch_.data(), &first.values[i * algebra_.width], nullptr);
  }
  restore_row_sums(first);
}

template <class S>
Power<S>& Squares<S>::add_level() {
  grow(levels_, count_ + 1);
  multiply(levels_[count_ - 1], levels_[count_ - 1], levels_[count_]);
  restore_row_sums(levels_[count_]);
  return levels_[count_++];
}

template <class S>
void Squares<S>::square_first() {
  count_ = 1;
  Power<S>& square = add_level();
  std::swap(levels_[0], square);
  count_ = 1;
}

// What a has lost stays lost; its coefficient j loses what b has beyond the degree less j.
template <class S>
void Squares<S>::multiply(const Power<S>& a, const Power<S>& b, Power<S>& c) {
  const Index n = algebra_.n, width = algebra_.width, block = algebra_.block;
  c.low = std::min(a.low + b.low, degree_);
  c.high = std::min(a.high + b.high - 1, degree_ + 1);
  c.values.assign((c.high - c.low) * block, S{});
  for_each_overlap(a, b, c, [&](Index j, Index k, Index count) {
    algebra_.add_product(&a.values[(j - a.low) * block], &b.values[(k - b.low) * block],
                         &c.values[(j + k - c.low) * block], count);
  });

  c.mass = a.mass * b.mass;
  c.lost = a.lost;
  scale(c.lost, S(b.mass));
  beyond_ = b.lost;
  for (Index j = a.low, k = b.high; j < a.high; ++j) {
    for (; k > b.low && j + k > degree_ + 1; --k) {
      const S* row = &b.values[(k - 1 - b.low) * block];
      for (Index i = 0; i < n; ++i, row += width) beyond_[i] += std::accumulate(row, row + n, S{});
    }
    algebra_.kernels->matrix_vector(&a.values[(j - a.low) * block], beyond_.data(), n, width,
                                    scratch_.data());
    for (Index i = 0; i < n; ++i) c.lost[i] += scratch_[i];
  }
}

// Squaring doubles the error of a row sum near 1, while the lost mass keeps its digits.
template <class S>
void Squares<S>::restore_row_sums(Power<S>& a) const {
  const Index n = algebra_.n, block = algebra_.block;
  for (Index i = 0; i < n; ++i) {
    if (a.lost[i] > S(0.5)) continue;
    S total{};
    for (Index at = i * algebra_.width; at < a.values.size(); at += block) {
      for (Index j = 0; j < n; ++j) total += a.values[at + j];
    }
    const S factor = (S(1) - a.lost[i]) / total;
    for (Index at = i * algebra_.width; at < a.values.size(); at += block) {
      for (Index j = 0; j < n; ++j) a.values[at + j] *= factor;
    }
  }
}

template <class S>
S Squares<S>::forward(Index level, const S* state, S* end) const {
  const Power<S>& leap = levels_[level];
  algebra_.kernels->vector_matrix(state, leap.values.data(), algebra_.n, algebra_.width, end);
  S mass{};
  algebra_.kernels->matrix_vector(leap.lost.data(), state, 1, algebra_.width, &mass);
  return mass;
}

template <class S>
void Squares<S>::clear() {
  weighs_lost_ = false;
  grow(adjoints_, count_);
  for (Index j = 0; j < count_; ++j) set_zero(adjoints_[j], levels_[j].low, levels_[j].high);
}

template <class S>
void Squares<S>::backward(Index level, const S* state, S mass_weight, S* adjoint) {
  const Index n = algebra_.n, width = algebra_.width;
  const Power<S>& leap = levels_[level];
  Power<S>& gathered = adjoints_[level];
  weighs_lost_ = true;
  algebra_.kernels->multiply_add(state, 1, 0, adjoint, n, 1, width, gathered.values.data());
  algebra_.kernels->matrix_vector(leap.values.data(), adjoint, n, width, scratch_.data());
  for (Index i = 0; i < n; ++i) {
    gathered.lost[i] += mass_weight * state[i];
    adjoint[i] = scratch_[i] + mass_weight * leap.lost[i];
  }
}

template <class S>
void Squares<S>::multiply_back(const Power<S>& a, const Power<S>& b, const Power<S>& c,
                               const S* c_bar, S* a_bar, S* b_bar) {
  const Index block = algebra_.block;
  for_each_overlap(a, b, c, [&](Index j, Index k, Index count) {
    const Index in_a = (j - a.low) * block, in_b = (k - b.low) * block;
    algebra_.add_adjoints(&a.values[in_a], &b.values[in_b], c_bar + (j + k - c.low) * block,
                          a_bar + in_a, b_bar + in_b, count);
  });
}

// From E' = E E and a' = a + E a: G += G' Eᵀ + Eᵀ G' + g' ⊗ a, and g += g' + g' E.
template <class S>
Power<S>& Squares<S>::unwind() {
  const Index n = algebra_.n, width = algebra_.width;
  for (Index j = count_ - 1; j > 0; --j) {
    const Power<S>& half = levels_[j - 1];
    multiply_back(half, half, levels_[j], adjoint(j), adjoint(j - 1), adjoint(j - 1));
    if (!weighs_lost_) continue;
    const S* above = adjoints_[j].lost.data();
    S* below = adjoints_[j - 1].lost.data();
    algebra_.kernels->multiply_add(above, 1, 0, half.lost.data(), n, 1, width, adjoint(j - 1));
    algebra_.kernels->multiply_add(above, 0, 1, half.values.data(), 1, n, width, below);
    for (Index i = 0; i < n; ++i) below[i] += above[i];
  }
  return adjoints_[0];
}

template class Squares<double>;
template class Squares<Wide>;

}  // namespace phcore::detail
