#include "regression/pilot.hpp"

#include <algorithm>

#include "choice/law_mixture.hpp"

namespace phcore::detail {
namespace {

/// The times that are no entry and no end of a window.
template <class Visit>
void for_each_seen(const Design& design, Visit visit) {
  for (Index k = 0; k < design.exact + design.censored; ++k) visit(k, design.weights[k]);
  for (Index k = 0; k < design.span_weights.size(); ++k) {
    visit(design.spans[k].upper, design.span_weights[k]);
  }
}

}  // namespace

// The covariates are nearly orthonormal, so a few steps along the gradient come close.
Vector least_squares(const Design& design) {
  Vector riders(design.columns, 1), shifts;
  for (int step = 0; step < 3; ++step) {
    design.predict(riders, shifts);
    Vector scores(shifts.size());
    for_each_seen(design, [&](Index k, double weight) {
      if (k >= design.exact && k < design.weights.size()) return;
      scores[design.owners[k]] += weight * (design.log_times[k] - shifts[design.owners[k]]);
    });
    const Vector totals = design.gather(scores);
    for (Index j = 0; j < riders.size(); ++j) riders[j] *= std::exp(0.8 * totals[j]);
  }
  return riders;
}

// The start is wide enough that no time lies far out in a tail.
Climber climb_law(LawKind kind, const Design& design, Values riders, Driver& driver) {
  Vector shifts;
  design.predict(riders, shifts);
  double variance = 0;
  double last = 0;
  for_each_seen(design, [&](Index k, double weight) {
    const double y = design.log_times[k] - shifts[design.owners[k]];
    variance += weight * y * y;
    last = std::max(last, y);
  });
  const double spread = std::clamp(std::max(std::sqrt(variance), last / 3), 1e-3, 10.0);
  const double scale = kind == LawKind::gamma ? std::exp(last / 2) : 1;
  JointLikelihood likelihood(LawMixture(kind), ClockKind::none, design);
  Climber climber(joined(mixture_parameters({{1, {kind, scale, spread}}}), riders));
  driver.finish(likelihood, climber);
  return climber;
}

}  // namespace phcore::detail
