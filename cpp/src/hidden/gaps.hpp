// The matrices exp(D0 x) D1 of many gaps at once.
#pragma once

#include "hidden/ladder.hpp"
#include "phcore/hidden.hpp"

namespace phcore::hidden {

/// A gap is a whole number of steps h and a remainder. The remainders share one short series, which
/// makes them one product of large matrices. The whole numbers share a tree of their binary digits,
/// each a level of the ladder. So the cost grows only with the logarithm of rate × gap.
template <class S>
class Gaps {
 public:
  explicit Gaps(Index n) : algebra_(n), ladder_(n) {}

  /// Adds the matrices of ascending marks, all of one kind, to a stack. A quiet time has no D1.
  void tabulate(const Moves& moves, std::span<const Mark> marks, S* matrices);
  /// Adds ∂/∂D0 and ∂/∂D1 to a stack of two.
  void unwind(const S* adjoints, S* derivatives);

 private:
  /// exp(D0 time) D1, as a level times its parent. It serves `count` marks from `first` on.
  struct Node {
    double time;
    Index parent, level, first, count;
  };
  void grow_tree(std::span<const Mark> marks, double step);
  void sum_series(std::span<const Mark> marks, double rate);

  Algebra<S> algebra_;
  Ladder<S> ladder_;
  bool has_event_ = true;
  Index size_ = 0, terms_ = 0;
  std::vector<Node> nodes_;
  Vector lengths_, decays_;
  // The series of remainder y is Σ exp(−y) yᵏ · Pᵏ / k!, or powers × coefficients.
  Buffer<S> tree_, coefficients_, powers_, series_;
  Buffer<S> tree_adjoint_, coefficient_adjoint_, series_adjoint_;
};

}  // namespace phcore::hidden
