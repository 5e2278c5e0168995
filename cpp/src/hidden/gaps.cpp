#include "hidden/gaps.hpp"

#include <algorithm>

namespace phcore::hidden {
namespace {

// 1 / 18! is 1.6e-16. An entry may begin only at term n − 1, and needs as many after that.
constexpr Index kTerms = 18;

}  // namespace

template <class S>
void Gaps<S>::grow_tree(std::span<const Mark> marks, double step) {
  nodes_.assign(1, {0, 0, 0, 0, 0});
  const int base = std::ilogb(step);
  Index at = 0;
  double limit = step;  // of the times that node `at` serves
  for (Index k = 0; k < marks.size(); ++k) {
    const double time = marks[k].time;
    if (time >= limit) {
      const auto digit = [&](Index level) { return std::ldexp(step, static_cast<int>(level)); };
      while (at > 0 && time - nodes_[at].time >= digit(nodes_[at].level)) at = nodes_[at].parent;
      while (time - nodes_[at].time >= step) {
        const auto level = static_cast<Index>(std::ilogb(time - nodes_[at].time) - base);
        nodes_.push_back({nodes_[at].time + digit(level), at, level, k, 0});
        at = nodes_.size() - 1;
      }
      limit = nodes_[at].time + step;
    }
    ++nodes_[at].count;
  }
}

template <class S>
void Gaps<S>::sum_series(std::span<const Mark> marks, double rate) {
  const Index block = algebra_.block;
  coefficients_.assign(terms_ * block, S{});
  algebra_.add_identity(coefficients_.data());
  for (Index m = 1; m < terms_; ++m) {
    S* next = &coefficients_[m * block];
    algebra_.add_product(next - block, ladder_.silent_step(), next);
    const S share = 1 / static_cast<double>(m);
    for (Index k = 0; k < block; ++k) next[k] *= share;
  }

  lengths_.resize(size_);
  decays_.resize(size_);
  for (const Node& node : nodes_) {
    for (Index k = node.first; k < node.first + node.count; ++k) {
      lengths_[k] = rate * (marks[k].time - node.time);
      decays_[k] = -lengths_[k];
    }
  }
  powers_.resize(terms_ * size_);
  detail::exp_each(decays_.data(), size_, powers_.data());
  for (Index m = 1; m < terms_; ++m) {
    S* next = &powers_[m * size_];
    const S* last = next - size_;
    for (Index k = 0; k < size_; ++k) next[k] = last[k] * lengths_[k];
  }
  series_.assign(size_ * block, S{});
  algebra_.kernels->multiply_add(powers_.data(), 1, size_, coefficients_.data(), size_, terms_,
                                 block, series_.data());
}

template <class S>
void Gaps<S>::tabulate(const Moves& moves, std::span<const Mark> marks, S* matrices) {
  const Index n = algebra_.n, block = algebra_.block;
  size_ = marks.size();
  if (size_ == 0) return;
  has_event_ = marks[0].kind == Kind::gap;
  terms_ = kTerms + n - 1;
  const double rate = moves.rate(), longest = marks.back().time;
  require_in_reach(rate, longest);
  const int base = std::ilogb(1 / rate);  // a power of two, so that gaps split exactly
  const double step = std::ldexp(1.0, base);
  ladder_.build(moves, 0, step, longest < step ? 0 : std::ilogb(longest) - base + 1, terms_);
  grow_tree(marks, step);
  sum_series(marks, rate);

  tree_.assign(nodes_.size() * block, S{});
  if (!has_event_) algebra_.add_identity(tree_.data());
  for (Index i = 0; i < n && has_event_; ++i) {
    std::copy_n(&moves.marked.values[i * n], n, &tree_[i * algebra_.width]);
  }
  for (Index k = 0; k < nodes_.size(); ++k) {
    const Node& node = nodes_[k];
    if (k > 0) {
      algebra_.add_product(ladder_.level(node.level).values.data(), &tree_[node.parent * block],
                           &tree_[k * block]);
    }
    if (node.count == 0) continue;
    algebra_.add_product(&series_[node.first * block], &tree_[k * block],
                         matrices + node.first * block, node.count);
  }
}

template <class S>
void Gaps<S>::unwind(const S* adjoints, S* derivatives) {
  if (size_ == 0) return;
  const Index block = algebra_.block;
  ladder_.clear();
  tree_adjoint_.assign(tree_.size(), S{});
  series_adjoint_.assign(series_.size(), S{});
  for (Index k = nodes_.size(); k-- > 0;) {
    const Node& node = nodes_[k];
    const Index first = node.first * block, parent = node.parent * block;
    if (node.count > 0) {
      algebra_.add_adjoints(&series_[first], &tree_[k * block], adjoints + first,
                            &series_adjoint_[first], &tree_adjoint_[k * block], node.count);
    }
    if (k == 0) break;
    algebra_.add_adjoints(ladder_.level(node.level).values.data(), &tree_[parent],
                          &tree_adjoint_[k * block], ladder_.adjoint(node.level),
                          &tree_adjoint_[parent]);
  }
  for (Index k = 0; k < block && has_event_; ++k) derivatives[block + k] += tree_adjoint_[k];

  // In strips that stay in the cache.
  constexpr Index kStrip = 64;
  coefficient_adjoint_.assign(coefficients_.size(), S{});
  for (Index k = 0; k < size_; k += kStrip) {
    algebra_.kernels->multiply_add(&powers_[k], size_, 1, &series_adjoint_[k * block], terms_,
                                   std::min(kStrip, size_ - k), block, coefficient_adjoint_.data());
  }
  for (Index m = terms_ - 1; m > 0; --m) {
    S* outer = &coefficient_adjoint_[m * block];
    const S share = 1 / static_cast<double>(m);
    for (Index k = 0; k < block; ++k) outer[k] *= share;
    algebra_.add_adjoints(&coefficients_[(m - 1) * block], ladder_.silent_step(), outer,
                          outer - block, ladder_.silent_step_adjoint());
  }
  ladder_.add_derivatives(derivatives);
}

template class Gaps<double>;
template class Gaps<Wide>;

}  // namespace phcore::hidden
