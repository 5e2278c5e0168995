// A rough picture of data, from which starts are made.
#pragma once

#include "phcore/observations.hpp"

namespace phcore::detail {

/// Each observation as one typical time, in ascending order.
class Profile {
 public:
  explicit Profile(const Observations& tidy);

  [[nodiscard]] double quantile(double probability) const;
  /// The share of the weight at or below `time`.
  [[nodiscard]] double share_through(double time) const;
  [[nodiscard]] double last() const { return times_.back(); }
  [[nodiscard]] double mean() const { return mean_; }

 private:
  Vector times_, cumulative_;
  double mean_ = 0;
};

}  // namespace phcore::detail
