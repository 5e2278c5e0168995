#include "hidden/ladder.hpp"

#include <algorithm>
#include <utility>

#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

constexpr double kMostMoves = 1e30;
constexpr double kMostStored = 1e8;
constexpr double kMostWork = 2e11;
constexpr Index kMostSquares = 1000;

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

// I + (D0 + z D1) / rate; a rate of 0 takes the moves as probabilities. Returns the first level.
template <class S>
Power<S>& Ladder<S>::set_step(const Moves& moves, Index degree, double rate) {
  const Index n = this->algebra().n, width = this->algebra().width;
  const S share = S(1) / S(rate > 0 ? rate : 1);
  work_ = stored_ = 0;
  step_adjoint_.assign(2 * n * width, S{});
  this->set_zero(step_, 0, degree > 0 ? 2 : 1);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      step_.values[i * width + j] = share * moves.silent(i, j);
      (degree > 0 ? step_.values[(n + i) * width + j] : step_.lost[i]) +=
          share * moves.marked(i, j);
    }
    if (rate > 0) step_.values[i * width + i] += share * (rate - moves.leaving(i));
  }
  return this->restart(n, *this->algebra().kernels, degree);
}

template <class S>
void Ladder<S>::set_identity(Power<S>& a) const {
  this->set_zero(a);
  this->algebra().add_identity(a.values.data());
}

// Counts the product a b against the limits.
template <class S>
void Ladder<S>::afford(const Power<S>& a, const Power<S>& b) {
  const Index n = this->algebra().n, degree = this->degree();
  const Index kept = std::min(a.high + b.high - 1, degree + 1) - std::min(a.low + b.low, degree);
  const auto entries = static_cast<double>(n * n);
  stored_ += static_cast<double>(kept) * entries;
  work_ += static_cast<double>((a.high - a.low) * (b.high - b.low) * n) * entries;
  if (stored_ > kMostStored || work_ > kMostWork) {
    detail::reject<LimitError>("a count of ", degree, " is too large for a model of ", n,
                               " states; take a shorter time");
  }
}

// Drops the coefficients at either end that have underflowed, and those far beyond the number of
// steps that is expected at most. Given a path, its steps fall uniformly in time.
template <class S>
void Ladder<S>::trim(Power<S>& a, double steps) const {
  const double most = steps + 10 * std::sqrt(steps) + 25;
  if (most < static_cast<double>(a.high)) a.high = std::max(a.low + 1, static_cast<Index>(most));
  const Index block = this->algebra().block;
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
  terms_ = levels > 0 ? terms : 0;
  Power<S>& first = set_step(moves, degree, rate_);
  if (levels == 0) return;
  detail::grow(partial_, terms + 1);
  set_identity(partial_[terms]);
  for (Index m = terms; m > 0; --m) {
    Power<S>& next = partial_[m - 1];
    const double factor = length_ / static_cast<double>(m);
    afford(step_, partial_[m]);
    this->multiply(step_, partial_[m], next);
    scale(next.values, S(factor));
    scale(next.lost, S(factor));
    this->algebra().add_identity(next.values.data());
    next.mass = 1 + factor * next.mass;
  }

  first = partial_[0];
  scale(first.values, S(std::exp(-length_)));
  scale(first.lost, S(std::exp(-length_)));
  first.mass = 1;
  for (Index j = 1; j < levels; ++j) {
    afford(this->level(j - 1), this->level(j - 1));
    trim(this->add_level(), std::ldexp(1.0, static_cast<int>(j)));
  }
}

// Even a path that visits every state between two events makes about one move in a first step.
template <class S>
const Power<S>& Ladder<S>::reach(const Moves& moves, Index degree, double time) {
  require_in_reach(moves.rate(), time);
  const int squares =
      std::ilogb(moves.rate() * time + static_cast<double>((degree + 1) * this->algebra().n)) + 1;
  build(moves, degree, std::ldexp(time, -squares), squares + 1, 18 + squares / 4);
  return this->level(squares);
}

template <class S>
Power<S> Ladder<S>::power(const Moves& moves, Index degree, std::uint64_t exponent) {
  set_step(moves, degree, 0);
  Power<S> result, square = step_, product;
  const auto multiply_by_square = [&](Power<S>& factor) {
    afford(factor, square);
    this->multiply(factor, square, product);
    this->restore_row_sums(product);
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
  Power<S>* top = &set_step(moves, 0, moves.rate());
  *top = step_;
  const auto is_unlikely = [](S lost) { return lost < S(0.5); };
  while (std::any_of(top->lost.data(), top->lost.data() + moves.silent.rows, is_unlikely)) {
    if (this->count() > kMostSquares) {
      detail::reject<LimitError>("a gap lasts more than 1e300 of the model's fastest moves");
    }
    Watch::poll();
    afford(*top, *top);
    top = &this->add_level();
  }
  return this->count() - 1;
}

template <class S>
void Ladder<S>::add_derivatives(S* derivatives) {
  Buffer<S>& outer = this->unwind().values;
  for (Index m = 1; m <= terms_; ++m) {
    scale(outer, S((m == 1 ? std::exp(-length_) : 1) * length_ / static_cast<double>(m)));
    inner_.assign(partial_[m].values.size(), S{});
    this->multiply_back(step_, partial_[m], partial_[m - 1], outer.data(), step_adjoint_.data(),
                        inner_.data());
    outer.swap(inner_);
  }
  for (Index k = 0; k < step_adjoint_.size(); ++k) {
    derivatives[k] += std::exchange(step_adjoint_[k], S{}) / S(rate_);
  }
}

template class Ladder<double>;
template class Ladder<Wide>;

}  // namespace phcore::hidden
