// The ascent from one start. It can be paused, and resumed on another thread.
#pragma once

#include <atomic>
#include <cmath>

#include "driver/curvature.hpp"
#include "driver/objective.hpp"
#include "phcore/ascent.hpp"

namespace phcore::detail {

/// What all the climbers of a fit have done so far.
struct Tally {
  std::atomic<Index> evaluations{0};
  std::atomic<double> best{-HUGE_VAL};
};

class Climber {
 public:
  explicit Climber(Vector start) : theta_(std::move(start)) {}

  /// Climbs until it has converged to `tol`, or has made `until` iterations in all. No iteration
  /// lowers the value. A later call may bring a smaller `tol`, or a more exact objective.
  /// It gives up where a hundred more iterations at its present pace would not reach `rival`.
  void climb(Objective& objective, Method method, Index until, double tol, Tally& tally,
             double rival = -HUGE_VAL);

  [[nodiscard]] const Vector& parameters() const { return theta_; }
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] Index iterations() const { return trace_.empty() ? 0 : trace_.size() - 1; }
  [[nodiscard]] StopReason stop_reason() const { return stop_reason_; }
  /// The values, raised to match the last objective.
  [[nodiscard]] const Vector& trace() const { return trace_; }

 private:
  double evaluate(const Vector& theta);
  void accept(Vector& theta, double value);
  void plain_em(Index until, double tol);
  void accelerated(Index until, double tol, double rival);
  bool em_step(bool must_gain);
  bool quasi_newton_step();
  bool escape(double tol);
  void differentiate(bool refresh_metric);
  void restart();

  Objective* objective_ = nullptr;
  Tally* tally_ = nullptr;
  Layout layout_;
  Vector theta_, trace_;
  double value_ = -HUGE_VAL;
  StopReason stop_reason_ = StopReason::iteration_cap;

  Curvature curvature_;
  Index restarted_at_ = 0;
  Statistics statistics_, seen_;
  Vector x_, gradient_, metric_, step_, trial_x_, trial_theta_, fall_;
};

}  // namespace phcore::detail
