#include "hidden/ladder.hpp"

#include <algorithm>

#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

constexpr double kMostMoves = 1e30;
constexpr double kMostStored = 1e8;
constexpr double kMostWork = 2e11;
constexpr Index kMostSquares = 1000;
constexpr Index kWorkBetweenPolls = 1U << 15U;

// Calls visit(j, k, count): coefficients j, j + 1, ... of a, times coefficient k of b, fall into c.
template <class P, class Visit>
void for_each_overlap(const P& a, const P& b, const P& c, Visit visit) {
  for (Index k = b.low; k < b.high && k < c.high; ++k) {
    const Index begin = std::max(a.low, c.low - std::min(c.low, k));
    const Index end = std::min(a.high, c.high - k);
    if (begin >= end) continue;
    if (c.values.size() > kWorkBetweenPolls) Watch::poll();
    visit(begin, k, end - begin);
  }
}

}  // namespace

Moves::Moves(Index n, Values theta) : Moves(n) {
  for (Index i = 0; i < n; ++i) {
    std::copy_n(&theta[n + 2 * i * n], n, &silent(i, 0));
    std::copy_n(&theta[2 * n + 2 * i * n], n, &marked(i, 0));
  }
}

double Moves::leaving(Index i) const {
  double total = 0;
  for (Index j = 0; j < silent.rows; ++j) total += silent(i, j) + marked(i, j);
  return total;
}

double Moves::rate() const {
  double most = 0;
  for (Index i = 0; i < silent.rows; ++i) most = std::max(most, leaving(i));
  return most;
}

void require_in_reach(double rate, double time) {
  if (!(rate > 1e-300 && rate < 1e300 && rate * time <= kMostMoves)) {
    detail::reject<LimitError>("the highest rate is ", rate, " and a time is ", time,
                               "; their product must be at most ", kMostMoves,
                               ", and the rate between 1e-300 and 1e300");
  }
}

// I + (D0 + z D1) / rate; a rate of 0 takes the moves as probabilities.
template <class S>
void Ladder<S>::set_step(const Moves& moves, Index degree, double rate) {
  const Index n = algebra_.n, width = algebra_.width;
  const S share = S(1) / S(rate > 0 ? rate : 1);
  degree_ = degree;
  work_ = stored_ = 0;
  step_.high = degree > 0 ? 2 : 1;
  step_.values.assign(step_.high * algebra_.block, S{});
  step_.lost.assign(n, S{});
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      step_.values[i * width + j] = share * moves.silent(i, j);
      (degree > 0 ? step_.values[(n + i) * width + j] : step_.lost[i]) +=
          share * moves.marked(i, j);
    }
    if (rate > 0) step_.values[i * width + i] += share * (rate - moves.leaving(i));
  }
}

template <class S>
void Ladder<S>::set_identity(Polynomial<S>& a) const {
  a.low = 0;
  a.high = 1;
  a.mass = 1;
  a.lost.assign(algebra_.n, S{});
  a.values.assign(algebra_.block, S{});
  algebra_.add_identity(a.values.data());
}

template <class S>
void Ladder<S>::multiply(const Polynomial<S>& a, const Polynomial<S>& b, Polynomial<S>& c) {
  const Index block = algebra_.block;
  c.low = std::min(a.low + b.low, degree_);
  c.high = std::min(a.high + b.high - 1, degree_ + 1);
  const auto entries = static_cast<double>(algebra_.n * algebra_.n);
  stored_ += static_cast<double>(c.high - c.low) * entries;
  work_ += static_cast<double>((a.high - a.low) * (b.high - b.low) * algebra_.n) * entries;
  if (stored_ > kMostStored || work_ > kMostWork) {
    detail::reject<LimitError>("a count of ", degree_, " is too large for a model of ", algebra_.n,
                               " states; take a shorter time");
  }
  c.values.assign((c.high - c.low) * block, S{});
  for_each_overlap(a, b, c, [&](Index j, Index k, Index count) {
    algebra_.add_product(&a.values[(j - a.low) * block], &b.values[(k - b.low) * block],
                         &c.values[(j + k - c.low) * block], count);
  });
  carry_lost(a, b, c);
}

// What a has lost stays lost; its coefficient j loses what b has beyond the degree less j.
template <class S>
void Ladder<S>::carry_lost(const Polynomial<S>& a, const Polynomial<S>& b, Polynomial<S>& c) {
  const Index n = algebra_.n, width = algebra_.width;
  c.mass = a.mass * b.mass;
  c.lost = a.lost;
  scale(c.lost, S(b.mass));
  beyond_ = b.lost;
  for (Index j = a.low, k = b.high; j < a.high; ++j) {
    for (; k > b.low && j + k > degree_ + 1; --k) {
      const S* row = &b.values[(k - 1 - b.low) * algebra_.block];
      for (Index i = 0; i < n; ++i, row += width) beyond_[i] += std::accumulate(row, row + n, S{});
    }
    const S* row = &a.values[(j - a.low) * algebra_.block];
    for (Index i = 0; i < n; ++i, row += width) c.lost[i] += detail::dot(row, beyond_.data(), n);
  }
}

// Squaring doubles the error of a row sum near 1, while the lost mass keeps its digits.
template <class S>
void Ladder<S>::restore_row_sums(Polynomial<S>& a) const {
  for (Index i = 0; i < algebra_.n; ++i) {
    if (a.lost[i] > S(0.5)) continue;
    S total{};
    for (Index at = i * algebra_.width; at < a.values.size(); at += algebra_.block) {
      for (Index j = 0; j < algebra_.n; ++j) total += a.values[at + j];
    }
    const S factor = (S(1) - a.lost[i]) / total;
    for (Index at = i * algebra_.width; at < a.values.size(); at += algebra_.block) {
      for (Index j = 0; j < algebra_.n; ++j) a.values[at + j] *= factor;
    }
  }
}

// Drops the coefficients at either end that have underflowed, and those far beyond the number of
// steps that is expected at most. Given a path, its steps fall uniformly in time.
template <class S>
void Ladder<S>::trim(Polynomial<S>& a, double steps) const {
  const double most = steps + 10 * std::sqrt(steps) + 25;
  if (most < static_cast<double>(a.high)) a.high = std::max(a.low + 1, static_cast<Index>(most));
  const Index block = algebra_.block;
  const auto vanishes = [&](Index slot) {
    const S* first = &a.values[slot * block];
    return std::none_of(first, first + block, [](S value) { return value > S{}; });
  };
  while (a.high - a.low > 1 && vanishes(a.high - 1 - a.low)) --a.high;
  Index leading = 0;
  while (a.high - a.low > leading + 1 && vanishes(leading)) ++leading;
  a.values.resize((a.high - a.low) * block);
  a.values.erase(a.values.begin(), a.values.begin() + static_cast<std::ptrdiff_t>(leading * block));
  a.low += leading;
}

// Horner's rule: partial(m − 1) = I + length / m · step · partial(m).
template <class S>
void Ladder<S>::build(const Moves& moves, Index degree, double step, Index levels, Index terms) {
  rate_ = moves.rate();
  length_ = rate_ * step;
  count_ = levels;
  terms_ = terms;
  set_step(moves, degree, rate_);
  if (count_ == 0) return;
  detail::grow(partial_, terms + 1);
  set_identity(partial_[terms]);
  for (Index m = terms; m > 0; --m) {
    Polynomial<S>& next = partial_[m - 1];
    const double factor = length_ / static_cast<double>(m);
    multiply(step_, partial_[m], next);
    scale(next.values, S(factor));
    scale(next.lost, S(factor));
    algebra_.add_identity(next.values.data());
    next.mass = 1 + factor * next.mass;
  }

  detail::grow(levels_, count_);
  levels_[0] = partial_[0];
  scale(levels_[0].values, S(std::exp(-length_)));
  scale(levels_[0].lost, S(std::exp(-length_)));
  levels_[0].mass = 1;
  for (Index j = 1; j < count_; ++j) {
    multiply(levels_[j - 1], levels_[j - 1], levels_[j]);
    restore_row_sums(levels_[j]);
    trim(levels_[j], std::ldexp(1.0, static_cast<int>(j)));
  }
}

// Even a path that visits every state between two events makes about one move in a first step.
template <class S>
const Polynomial<S>& Ladder<S>::reach(const Moves& moves, Index degree, double time) {
  require_in_reach(moves.rate(), time);
  const int squares =
      std::ilogb(moves.rate() * time + static_cast<double>((degree + 1) * algebra_.n)) + 1;
  build(moves, degree, std::ldexp(time, -squares), squares + 1, 18 + squares / 4);
  return levels_[count_ - 1];
}

template <class S>
Polynomial<S> Ladder<S>::power(const Moves& moves, Index degree, std::uint64_t exponent) {
  set_step(moves, degree, 0);
  Polynomial<S> result, square = step_, product;
  const auto multiply_by_square = [&](Polynomial<S>& factor) {
    multiply(factor, square, product);
    restore_row_sums(product);
    trim(product, HUGE_VAL);
    std::swap(factor, product);
  };
  set_identity(result);
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) multiply_by_square(result);
    if (exponent > 1) multiply_by_square(square);
  }
  return result;
}

template <class S>
Index Ladder<S>::outlast_gaps(const Moves& moves) {
  set_step(moves, 0, moves.rate());
  levels_.assign(1, step_);
  while (std::ranges::any_of(levels_.back().lost, [](S lost) { return lost < S(0.5); })) {
    if (levels_.size() > kMostSquares) {
      detail::reject<LimitError>("a gap lasts more than 1e300 of the model's fastest moves");
    }
    Watch::poll();
    Polynomial<S> square;
    multiply(levels_.back(), levels_.back(), square);
    restore_row_sums(square);
    levels_.push_back(std::move(square));
  }
  return levels_.size() - 1;
}

template <class S>
void Ladder<S>::clear() {
  detail::grow(adjoints_, count_);
  for (Index j = 0; j < count_; ++j) adjoints_[j].assign(levels_[j].values.size(), S{});
  step_adjoint_.assign(2 * algebra_.block, S{});
}

template <class S>
void Ladder<S>::multiply_back(const Polynomial<S>& a, const Polynomial<S>& b,
                              const Polynomial<S>& c, const S* c_bar, S* a_bar, S* b_bar) {
  const Index block = algebra_.block;
  for_each_overlap(a, b, c, [&](Index j, Index k, Index count) {
    const Index in_a = (j - a.low) * block, in_b = (k - b.low) * block;
    algebra_.add_adjoints(&a.values[in_a], &b.values[in_b], c_bar + (j + k - c.low) * block,
                          a_bar + in_a, b_bar + in_b, count);
  });
}

template <class S>
void Ladder<S>::unwind(S* derivatives) {
  for (Index j = count_; j-- > 1;) {
    multiply_back(levels_[j - 1], levels_[j - 1], levels_[j], adjoint(j), adjoint(j - 1),
                  adjoint(j - 1));
  }
  for (Index m = 1; count_ > 0 && m <= terms_; ++m) {
    Buffer<S>& outer = adjoints_[0];
    scale(outer, S((m == 1 ? std::exp(-length_) : 1) * length_ / static_cast<double>(m)));
    inner_.assign(partial_[m].values.size(), S{});
    multiply_back(step_, partial_[m], partial_[m - 1], outer.data(), step_adjoint_.data(),
                  inner_.data());
    outer.swap(inner_);
  }
  for (Index k = 0; k < step_adjoint_.size(); ++k) derivatives[k] += step_adjoint_[k] / S(rate_);
}

template class Ladder<double>;
template class Ladder<Wide>;

}  // namespace phcore::hidden
