// The control of the length of cells.
#pragma once

#include <algorithm>
#include <cmath>

#include "markov/cells.hpp"

namespace phcore::detail::markov {

/// Chooses the lengths of cells among the powers of two, so that their factors serve again.
class Pace {
 public:
  explicit Pace(double shortest_delay)
      : unit_(shortest_delay), length_(std::exp2(std::floor(std::log2(shortest_delay)))) {}

  [[nodiscard]] double next(double now, double stop) const {
    return stop - now <= length_ + least(now) ? stop - now : length_;
  }
  /// `excess` is the cell's error over that which is allowed.
  bool accepts(double now, double h, double excess) {
    const double fitting = 0.9 * h * std::pow(excess + 1e-30, -1.0 / (kModes - 1));
    if (excess > 1 && h > 4 * least(now)) {
      length_ = std::exp2(std::floor(std::log2(std::max(fitting, h / 8))));
      length_ = std::max(length_, least(now));
      return false;
    }
    for (int k = 0; k < 2 && fitting >= 2 * length_ && wait_ == 0; ++k) length_ *= 2;
    length_ = std::max(length_, least(now));
    wait_ -= wait_ > 0 ? 1 : 0;
    return true;
  }
  void hold_below(double h) {
    length_ = std::exp2(std::ceil(std::log2(h)) - 1);
    wait_ = patience_ = std::min<Index>(2 * patience_, 256);
  }

 private:
  [[nodiscard]] double least(double now) const {
    return std::exp2(std::floor(std::log2(std::max(now, unit_))) - 44);
  }

  double unit_, length_;
  Index wait_ = 0, patience_ = 2;
};

}  // namespace phcore::detail::markov
