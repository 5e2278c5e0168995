// The memory of the L-BFGS method.
#pragma once

#include "phcore/types.hpp"

namespace phcore::detail {

class Curvature {
 public:
  [[nodiscard]] bool empty() const { return count_ == 0; }
  void clear() { count_ = 0; }

  /// Records a step and the fall of the gradient along it, unless they show no curvature.
  void remember(const Vector& step, const Vector& fall);
  /// The quasi-Newton step, which starts from a multiple of the diagonal `metric`.
  void propose(const Vector& gradient, const Vector& metric, Vector& step) const;

 private:
  static constexpr Index kPairs = 32;
  Index count_ = 0;
  Vector steps_, falls_, inverse_products_;
};

}  // namespace phcore::detail
