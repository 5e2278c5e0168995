#include "driver/climber.hpp"

#include <algorithm>

#include "driver/coordinates.hpp"
#include "kernels/arrays.hpp"
#include "phcore/interrupt.hpp"
#include "simd/memory.hpp"

namespace phcore::detail {
namespace {

// EM is the surest first move from a rough start.
constexpr Index kOpeningEmSteps = 3;
constexpr Index kGainWindow = 10;
constexpr Index kMetricPeriod = 8;

}  // namespace

double Climber::evaluate(const Vector& theta) {
  if (tally_->evaluations.fetch_add(1, std::memory_order_relaxed) % 4 == 0) Watch::poll();
  try {
    const double value = objective_->evaluate(theta);
    return std::isfinite(value) ? value : -HUGE_VAL;
  } catch (const LimitError&) {
    if (trace_.empty()) throw;
    return -HUGE_VAL;
  }
}

void Climber::accept(Vector& theta, double value) {
  theta_.swap(theta);
  value_ = value;
  trace_.push_back(value);
  if (value > tally_->best.load(std::memory_order_relaxed)) tally_->best = value;
}

void Climber::climb(Objective& objective, Method method, Index until, double tol, Tally& tally,
                    double rival) {
  const FlushSubnormals flush;
  objective_ = &objective;
  tally_ = &tally;
  layout_ = objective.layout(theta_);
  const double value = evaluate(theta_);
  if (value != value_) {
    for (double& past : trace_) past = (past - value_) + value;
  }
  value_ = value;
  if (trace_.empty()) trace_.push_back(value);
  stop_reason_ = std::isfinite(value) ? StopReason::iteration_cap : StopReason::not_finite;
  if (method == Method::em) {
    plain_em(until, tol);
  } else if (std::isfinite(value)) {
    accelerated(until, tol, rival);
  }
}

// The objective must last have been evaluated at θ; it is so again afterwards.
bool Climber::em_step(bool must_gain) {
  objective_->expect(Paths::complete, statistics_);
  trial_theta_ = theta_;
  maximize(layout_, statistics_, trial_theta_);
  objective_->canonicalize(trial_theta_);
  const double value = evaluate(trial_theta_);
  if (must_gain ? value > value_ : std::isfinite(value)) {
    accept(trial_theta_, value);
    return true;
  }
  evaluate(theta_);
  return false;
}

void Climber::plain_em(Index until, double tol) {
  while (iterations() < until && stop_reason_ == StopReason::iteration_cap) {
    const double before = value_;
    if (!em_step(false)) {
      stop_reason_ = StopReason::not_finite;
    } else if (tol > 0 && value_ - before < tol) {
      stop_reason_ = StopReason::converged;
    }
  }
}

void Climber::differentiate(bool refresh_metric) {
  const bool apart = objective_->has_unseen();
  objective_->expect(apart ? Paths::net : Paths::complete, statistics_);
  to_gradient(layout_, x_, theta_, statistics_, gradient_);
  if (apart && !refresh_metric) return;
  if (apart) objective_->expect(Paths::seen, seen_);
  to_metric(layout_, x_, theta_, apart ? seen_ : statistics_, gradient_, metric_);
}

void Climber::restart() {
  curvature_.clear();
  restarted_at_ = iterations();
  to_coordinates(layout_, theta_, x_);
  differentiate(true);
}

bool Climber::quasi_newton_step() {
  curvature_.propose(gradient_, metric_, step_);
  limit_step(layout_, step_);
  double slope = dot(step_.data(), gradient_.data(), step_.size());
  trial_x_.resize(x_.size());
  for (int trial = 0; trial < 12 && slope > 1e-17; ++trial) {
    for (Index i = 0; i < x_.size(); ++i) trial_x_[i] = x_[i] + step_[i];
    to_parameters(layout_, trial_x_, trial_theta_);
    const double value = evaluate(trial_theta_);
    const double gain = value - value_;
    if (gain > 1e-4 * slope) {
      accept(trial_theta_, value);
      x_.swap(trial_x_);
      fall_ = gradient_;
      differentiate(iterations() % kMetricPeriod == 0);
      for (Index i = 0; i < x_.size(); ++i) fall_[i] -= gradient_[i];
      curvature_.remember(step_, fall_);
      return true;
    }
    // The top of the parabola through what is known.
    const double shrink = std::clamp(slope / (2 * (slope - gain)), 0.1, 0.5);
    for (double& entry : step_) entry *= shrink;
    slope *= shrink;
  }
  return false;
}

// A stall may be a saddle: a probability that has vanished has no gradient in its square root,
// and equal models may differ in where they can move. Returns whether more than `tol` was gained.
bool Climber::escape(double tol) {
  const double before = value_;
  const bool moved = objective_->canonicalize(theta_);
  evaluate(theta_);
  if (moved) restart();
  for (const double lift : {1e-1, 1e-3, 1e-5}) {
    trial_theta_ = theta_;
    if (!revive(layout_, x_, gradient_, metric_, lift, trial_theta_)) break;
    if (const double value = evaluate(trial_theta_); value > value_ + tol) {
      accept(trial_theta_, value);
      restart();
      return true;
    }
    evaluate(theta_);
  }
  const bool stepped = objective_->has_em() ? em_step(true) : moved && quasi_newton_step();
  if (stepped) restart();
  return value_ - before > tol;
}

void Climber::accelerated(Index until, double tol, double rival) {
  if (x_.empty()) {
    while (objective_->has_em() && iterations() < std::min(until, kOpeningEmSteps) &&
           em_step(true)) {
    }
    if (iterations() >= until) return;
    restart();
  } else {
    differentiate(true);
  }
  while (iterations() < until) {
    if (objective_->is_disordered(theta_) && objective_->canonicalize(theta_)) {
      evaluate(theta_);
      restart();
    }
    if (iterations() >= 2 * kGainWindow &&
        value_ + 10 * (value_ - trace_[iterations() - kGainWindow]) < rival) {
      return;
    }
    const bool is_slow = iterations() >= restarted_at_ + kGainWindow &&
                         value_ - trace_[iterations() - kGainWindow] < kGainWindow * tol;
    if (!is_slow && quasi_newton_step()) continue;
    if (!is_slow && !curvature_.empty()) {
      evaluate(theta_);
      restart();
    } else if (!escape(tol)) {
      stop_reason_ = StopReason::converged;
      return;
    }
  }
}

}  // namespace phcore::detail
