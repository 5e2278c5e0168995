#include "engine/rows.hpp"

#include <algorithm>

#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"

namespace phcore::detail {

void Rows::set_spans(Values lower, Values upper, Index required) {
  const Index count = lower.size();
  Vector ends(lower.begin(), lower.end());
  ends.insert(ends.end(), upper.begin(), upper.end());
  breaks.clear();
  spans.resize(count);
  for (const Index k : ascending_order(ends)) {
    const bool finite = ends[k] < kInfinity;
    if (finite && (breaks.empty() || breaks.back() < ends[k])) breaks.push_back(ends[k]);
    (k < count ? spans[k].lower : spans[k - count].upper) = breaks.size() - (finite ? 1 : 0);
  }
  required_spans = required;
  link_spans();
}

void Rows::link_spans() {
  nearest_upper.assign(breaks.size(), kNone);
  for (Index k = 0; k < required_spans; ++k) {
    Index& nearest = nearest_upper[spans[k].lower];
    nearest = std::min(nearest, spans[k].upper);
  }
}

double Rows::horizon() const {
  return std::max(points.empty() ? 0 : points.back(), breaks.empty() ? 0 : breaks.back());
}

double Rows::upper(Index span) const {
  return spans[span].upper < breaks.size() ? breaks[spans[span].upper] : kInfinity;
}

}  // namespace phcore::detail
