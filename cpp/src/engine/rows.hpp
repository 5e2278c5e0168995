// What a likelihood asks of a distribution.
#pragma once

#include "phcore/types.hpp"

namespace phcore::detail {

/// Densities at `points`, then masses of `spans`. A row's number counts through both.
struct Rows {
  /// The interval (breaks[lower], breaks[upper]]; upper == breaks.size() stands for infinity.
  struct Span {
    Index lower;
    Index upper;
  };
  static constexpr Index kNone = static_cast<Index>(-1);

  Vector points;  ///< Ascending.
  Vector breaks;  ///< Ascending and finite; ties are allowed.
  std::vector<Span> spans;
  /// The spans from here on only carry imputed counts, and may be zero by underflow.
  Index required_spans = 0;
  /// For each break, the nearest upper end of a required span that begins there, or kNone.
  std::vector<Index> nearest_upper;

  /// Sets the spans from their ends, which need not be in order.
  void set_spans(Values lower, Values upper, Index required);
  /// Call after filling `breaks`, `spans` and `required_spans` directly.
  void link_spans();

  [[nodiscard]] Index size() const { return points.size() + spans.size(); }
  [[nodiscard]] double horizon() const;
  [[nodiscard]] double lower(Index span) const { return breaks[spans[span].lower]; }
  [[nodiscard]] double upper(Index span) const;
};

}  // namespace phcore::detail
