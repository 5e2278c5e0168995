// The likelihood of a record, for the driver.
#pragma once

#include "hidden/passes.hpp"

namespace phcore::hidden {

class Likelihood final : public detail::Objective {
 public:
  /// The value is the log-likelihood over `weight`. The record must outlive the objective.
  Likelihood(Structure structure, const Record& record, Algorithm algorithm, double weight)
      : structure_(std::move(structure)),
        record_(record),
        algorithm_(algorithm),
        weight_(weight),
        passes_(structure_, record) {}

  [[nodiscard]] std::unique_ptr<Objective> clone() const override {
    return std::make_unique<Likelihood>(structure_, record_, algorithm_, weight_);
  }
  [[nodiscard]] detail::Layout layout(const Vector& /*theta*/) const override {
    return layout_of(structure_);
  }

  /// Throws Impossible where `evaluate` gives −inf.
  double loglik(const Vector& theta) {
    const bool may_return = algorithm_ == Algorithm::forward_backward;
    try {
      is_wide_ = false;
      return passes_.forward(theta, may_return);
    } catch (const Underflow&) {
      is_wide_ = true;
      if (!wide_passes_) wide_passes_.emplace(structure_, record_);
      return wide_passes_->forward(theta, may_return);
    }
  }

  double evaluate(const Vector& theta) override {
    if (!std::isfinite(detail::sum(theta))) return -HUGE_VAL;
    try {
      return loglik(theta) / weight_;
    } catch (const Impossible&) {
      return -HUGE_VAL;
    }
  }

  void expect(detail::Paths /*paths*/, detail::Statistics& statistics) override {
    Vector totals =
        is_wide_ && wide_passes_ ? wide_passes_->expect(algorithm_) : passes_.expect(algorithm_);
    for (double& total : totals) total /= weight_;
    const auto middle = totals.begin() + static_cast<std::ptrdiff_t>(totals.size() / 2);
    statistics.counts.assign(totals.begin(), middle);
    statistics.exposure.assign(middle, totals.end());
  }

 private:
  Structure structure_;
  const Record& record_;
  Algorithm algorithm_;
  double weight_;
  Passes<double> passes_;
  std::optional<Passes<Wide>> wide_passes_;
  bool is_wide_ = false;
};

}  // namespace phcore::hidden
