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
  void count_baseline(Paths paths, Statistics& statistics);
  /// The derivative of the value by each v.
  void pull_times();
  [[nodiscard]] Index own_size(const Vector& theta) const { return theta.size() - riders_.size(); }
  [[nodiscard]] double span_log(Index span) const { return logs_[first_span_ + span]; }
  [[nodiscard]] double span_count(Index span) const;

  std::unique_ptr<RowModel> baseline_;
  ClockKind kind_;
  const Design& design_;
  Index clock_size_;

  Vector riders_, shifts_;
  std::vector<LogClock::Reading> readings_;
  Vector places_;          // v of each time
  Vector density_places_;  // of the exact values, then of the ends of spans
  Curve density_, survival_;
  Vector log_density_, density_slope_, log_survival_, survival_slope_;

  Rows rows_;
  std::vector<Index> point_order_;
  Index first_span_ = 0;  // the row of the design's first
  double log_window_ = 0;
  Vector times_, lower_, upper_, logs_, node_logs_, counts_, node_counts_, pulls_, scores_;
};

}  // namespace phcore::detail
