#include "model/terms.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail {

Terms::Terms(const Observations& tidy)
    : weights_(tidy.exact.weights), total_weight_(tidy.total_weight()) {
  if (!(total_weight_ > 0 && total_weight_ < kInfinity)) {
    reject("the data have a total weight of ", total_weight_, "; it must be positive and finite");
  }
  rows_.points = tidy.exact.times;
  Vector lower = tidy.intervals.lower;
  Vector upper = tidy.intervals.upper;
  const auto add = [&](double from, double to) {
    lower.push_back(from);
    upper.push_back(to);
  };
  weights_.insert(weights_.end(), tidy.intervals.weights.begin(), tidy.intervals.weights.end());
  ended_ = weights_.size();
  for (const double time : tidy.censored.times) add(time, kInfinity);
  weights_.insert(weights_.end(), tidy.censored.weights.begin(), tidy.censored.weights.end());
  entries_ = weights_.size();
  for (const double time : tidy.entries.times) add(time, kInfinity);
  for (const double weight : tidy.entries.weights) weights_.push_back(-weight);
  window_ = weights_.size();
  for (double& weight : weights_) weight /= total_weight_;

  const WeightedIntervals& window = tidy.window;
  for (Index k = 0; k < window.lower.size(); ++k) add(window.lower[k], window.upper[k]);
  const Index required = lower.size();
  before_entries_ = rows_.points.size() + required;
  for (const double time : tidy.entries.times) add(0, time);
  for (Index k = 0; !window.lower.empty() && k <= window.lower.size(); ++k) {
    const double from = k > 0 ? window.upper[k - 1] : 0;
    const double to = k < window.lower.size() ? window.lower[k] : kInfinity;
    if (from < to) add(from, to);
  }
  rows_.set_spans(lower, upper, required);
}

double Terms::weighted_sum(Values logs) const {
  CarefulSum total;
  for (Index k = 0; k < window_; ++k) total.add(weights_[k] * logs[k]);
  return total.value();
}

double Terms::log_window(Values logs) const {
  double total = window_ == before_entries_ ? 0 : -kInfinity;
  for (Index k = window_; k < before_entries_; ++k) total = log_add(total, logs[k]);
  return total;
}

void Terms::count_rows(Values logs, double log_total, Paths paths, Vector& counts) const {
  counts.assign(rows_.size(), 0);
  if (paths == Paths::seen) {
    std::copy_n(weights_.begin(), ended_, counts.begin());
  } else if (paths == Paths::net) {
    std::copy_n(weights_.begin(), window_, counts.begin());
    for (Index k = window_; k < before_entries_; ++k) counts[k] = -std::exp(logs[k] + log_total);
  } else {
    std::copy_n(weights_.begin(), entries_, counts.begin());
    Index hidden = before_entries_;
    for (Index k = entries_; k < window_; ++k, ++hidden) {
      counts[hidden] = -weights_[k] * std::exp(logs[hidden] - logs[k]);
    }
    for (; hidden < counts.size(); ++hidden) counts[hidden] = std::exp(logs[hidden] + log_total);
  }
}

}  // namespace phcore::detail
