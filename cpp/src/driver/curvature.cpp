#include "driver/curvature.hpp"

#include <Eigen/Core>
#include <array>

namespace phcore::detail {
namespace {

Eigen::Map<const Eigen::VectorXd> view(const Vector& values, Index size, Index slot = 0) {
  return {values.data() + slot * size, static_cast<Eigen::Index>(size)};
}

}  // namespace

void Curvature::remember(const Vector& step, const Vector& fall) {
  const Index size = step.size();
  const double product = view(step, size).dot(view(fall, size));
  if (!(product > 1e-300)) return;
  const Index slot = count_++ % kPairs;
  if (steps_.size() < (slot + 1) * size) {
    steps_.resize((slot + 1) * size);
    falls_.resize((slot + 1) * size);
    inverse_products_.resize(slot + 1);
  }
  std::copy(step.begin(), step.end(), &steps_[slot * size]);
  std::copy(fall.begin(), fall.end(), &falls_[slot * size]);
  inverse_products_[slot] = 1 / product;
}

void Curvature::propose(const Vector& gradient, const Vector& metric, Vector& step) const {
  const Index size = gradient.size();
  step = gradient;
  Eigen::Map<Eigen::VectorXd> result(step.data(), static_cast<Eigen::Index>(size));
  const Index oldest = count_ - std::min(count_, kPairs);
  std::array<double, kPairs> share{};
  for (Index pair = count_; pair-- > oldest;) {
    const Index slot = pair % kPairs;
    share[slot] = inverse_products_[slot] * view(steps_, size, slot).dot(result);
    result -= share[slot] * view(falls_, size, slot);
  }
  result.array() *= view(metric, size).array();
  if (count_ > 0) {
    const Index slot = (count_ - 1) % kPairs;
    const auto fall = view(falls_, size, slot);
    result /= inverse_products_[slot] * fall.dot(fall.cwiseProduct(view(metric, size)));
  }
  for (Index pair = oldest; pair < count_; ++pair) {
    const Index slot = pair % kPairs;
    const double back = inverse_products_[slot] * view(falls_, size, slot).dot(result);
    result += (share[slot] - back) * view(steps_, size, slot);
  }
}

}  // namespace phcore::detail
