// The log-likelihood of a baseline, a clock and coefficients together.
#pragma once

#include "fitting/row_model.hpp"
#include "regression/curve.hpp"
#include "regression/design.hpp"

namespace phcore::detail {

/// Beyond this size of v, no rate that the driver allows could follow.
constexpr double kMostLogTime = 200;

/// θ is the baseline's parameters, then the design's riders. The value is that of the log times.
class JointLikelihood final : public Objective {
 public:
  /// The design must outlive it and its clones.
  JointLikelihood(const RowModel& baseline, ClockKind kind, const Design& design);

  [[nodiscard]] std::unique_ptr<Objective> clone() const override;
  [[nodiscard]] Layout layout(const Vector& theta) const override;
  double evaluate(const Vector& theta) override;
  void expect(Paths paths, Statistics& statistics) override;
  [[nodiscard]] bool has_unseen() const override;
  [[nodiscard]] bool has_em() const override { return false; }
  bool canonicalize(Vector& theta) const override;
  [[nodiscard]] bool is_disordered(const Vector& theta) const override;

 private:
  /// Sets v of every time. Returns false if one is out of range.
  bool place_times();
  void evaluate_nodes(Values own);
  void evaluate_curves(Values own);
  /// Sets the spans' logarithms from the survival's curve, and lists those where it would cancel.
  void subtract_tails();
  void count_baseline(Paths paths, Statistics& statistics);
  /// The derivative of the value by each v.
  void pull_times();
  [[nodiscard]] Index own_size(const Vector& theta) const { return theta.size() - riders_.size(); }
  /// log S at an end of a span; kNone gives `otherwise`.
  [[nodiscard]] double survival_at(Index end, double otherwise) const {
    return end == Rows::kNone ? otherwise : log_survival_[end - design_.exact];
  }
  [[nodiscard]] double span_count(Index span) const;

  std::unique_ptr<RowModel> baseline_;
  ClockKind kind_;
  const Design& design_;
  Index clock_size_;

  Vector riders_, shifts_;
  bool is_in_range_ = false;
  std::vector<LogClock::Reading> readings_;
  Vector places_;          // v of each time
  Vector density_places_;  // of the exact values, then of the ends of spans
  Curve density_, survival_;
  Vector log_density_, density_slope_, log_survival_, survival_slope_;

  Rows rows_;
  std::vector<Index> point_order_;
  /// Many spans are differences of the survival's curve. The others are the last rows.
  bool subtracts_;
  std::vector<Index> direct_spans_;
  Vector left_;  // S(upper) / S(lower) of the former
  Vector span_logs_, tail_counts_;
  double log_window_ = 0;
  Vector times_, lower_, upper_, logs_, node_logs_, counts_, node_counts_, pulls_, scores_;
};

}  // namespace phcore::detail
