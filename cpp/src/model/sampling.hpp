// What a model needs for its draws, made once.
#pragma once

#include "kernels/arrays.hpp"
#include "phcore/phase_type.hpp"

namespace phcore::detail {

/// Walker's alias table: a choice among weights in constant time.
class Choice {
 public:
  explicit Choice(Values weights)
      : size_(std::nextafter(static_cast<double>(weights.size()), 0)),
        keep_(weights.begin(), weights.end()),
        alias_(weights.size()) {
    const double scale = static_cast<double>(weights.size()) / sum(weights);
    std::vector<Index> light, heavy;
    for (Index i = 0; i < keep_.size(); ++i) {
      keep_[i] *= scale;
      alias_[i] = i;
      (keep_[i] < 1 ? light : heavy).push_back(i);
    }
    while (!light.empty() && !heavy.empty()) {
      const Index donor = alias_[light.back()] = heavy.back();
      keep_[donor] -= 1 - keep_[light.back()];
      light.pop_back();
      if (keep_[donor] < 1) {
        heavy.pop_back();
        light.push_back(donor);
      }
    }
  }
  [[nodiscard]] Index pick(double uniform) const {
    const double scaled = uniform * size_;
    const auto cell = static_cast<std::int64_t>(scaled);
    const auto own = static_cast<Index>(cell);
    const Index kept = scaled - static_cast<double>(cell) < keep_[own] ? 1 : 0;
    return alias_[own] + kept * (own - alias_[own]);  // a branch here could not be predicted
  }

 private:
  double size_;  // a hair less, so that no product rounds up to it
  Vector keep_;
  std::vector<Index> alias_;
};

/// The model must outlive it.
class Sampler {
 public:
  explicit Sampler(const PhaseType& model);

  /// Adds to a block of zeros its draws, or their probabilities if they are made `by_quantiles`.
  void draw(std::uint64_t seed, Index number, std::span<double> block) const;
  [[nodiscard]] bool by_quantiles() const { return by_quantiles_; }

 private:
  const Generator& generator_;
  bool bidiagonal_, by_quantiles_;
  Choice start_;
  std::vector<Choice> moves_;
};

}  // namespace phcore::detail
