#include "regression/joint_likelihood.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"

namespace phcore::detail {
namespace {

// The rates of the model that is returned are divided by the exponential of the clock's factor.
constexpr double kMostLogFactor = 450;
constexpr Index kFewSpans = 300;
// The least rise of the cumulative hazard over a span, in proportion to the curve's error.
constexpr double kLeastRise = 1e-4;

}  // namespace

JointLikelihood::JointLikelihood(const RowModel& baseline, ClockKind kind, const Design& design)
    : baseline_(baseline.clone(Precision::likelihood())),
      kind_(kind),
      design_(design),
      clock_size_(LogClock::parameter_count(kind)),
      riders_(clock_size_ + design.columns),
      subtracts_(design.spans.size() > kFewSpans) {}

std::unique_ptr<Objective> JointLikelihood::clone() const {
  return std::make_unique<JointLikelihood>(*baseline_, kind_, design_);
}

Layout JointLikelihood::layout(const Vector& theta) const {
  Layout layout = baseline_->layout(Values(theta).first(own_size(theta)));
  layout.push_back({Scale::log, riders_.size()});
  return layout;
}

bool JointLikelihood::has_unseen() const {
  return design_.entries > 0 || design_.spans.size() > design_.span_weights.size();
}

bool JointLikelihood::canonicalize(Vector& theta) const {
  return baseline_->canonicalize(std::span(theta).first(own_size(theta)));
}

bool JointLikelihood::is_disordered(const Vector& theta) const {
  return baseline_->is_disordered(Values(theta).first(own_size(theta)));
}

bool JointLikelihood::place_times() {
  const Index count = design_.log_times.size();
  design_.predict(riders_, shifts_);
  places_.resize(count);
  for (Index k = 0; k < count; ++k) places_[k] = design_.log_times[k] - shifts_[design_.owners[k]];
  if (kind_ != ClockKind::none) {
    const LogClock clock(kind_, Values(riders_).first(clock_size_));
    if (!(std::abs(clock.log_factor(0)) < kMostLogFactor)) return false;
    readings_.resize(count);
    for (Index k = 0; k < count; ++k) {
      readings_[k] = clock.at(places_[k]);
      places_[k] = readings_[k].v.value;
    }
  }
  // A bound that lies very early says nothing, and may stand still.
  for (Index k = design_.exact; k < design_.weights.size(); ++k) {
    places_[k] = std::max(places_[k], 1 - kMostLogTime);
  }
  density_places_.assign(places_.data(), places_.data() + design_.exact);
  density_places_.insert(density_places_.end(), places_.data() + design_.weights.size(),
                         places_.data() + count);
  return std::ranges::all_of(places_, [](double v) { return std::abs(v) < kMostLogTime; });
}

// The rows are the density's nodes in ascending order, the survival's nodes, and the direct spans.
void JointLikelihood::evaluate_nodes(Values own) {
  const Index points = density_.nodes().size();
  times_.resize(points);
  exp_each(density_.nodes().data(), points, times_.data());
  point_order_ = ascending_order(times_);
  rows_.points.resize(points);
  for (Index k = 0; k < points; ++k) rows_.points[k] = times_[point_order_[k]];

  lower_ = survival_.nodes();
  upper_.assign(lower_.size(), kInfinity);
  for (const Index span : direct_spans_) {
    const auto [lower, upper] = design_.spans[span];
    lower_.push_back(lower == Rows::kNone ? -kInfinity : places_[lower]);
    upper_.push_back(upper == Rows::kNone ? kInfinity : places_[upper]);
  }
  exp_each(lower_.data(), lower_.size(), lower_.data());
  exp_each(upper_.data(), upper_.size(), upper_.data());
  rows_.set_spans(lower_, upper_, lower_.size());

  logs_.resize(rows_.size());
  baseline_->evaluate(own, rows_, logs_.data());
  node_logs_.resize(points);
  for (Index k = 0; k < points; ++k) node_logs_[point_order_[k]] = logs_[k];
}

void JointLikelihood::subtract_tails() {
  for (Index span = 0; span < design_.spans.size(); ++span) {
    const double before = survival_at(design_.spans[span].lower, 0);
    const double rise = before - survival_at(design_.spans[span].upper, -kInfinity);
    if (rise > kLeastRise * (1 - before)) {
      left_[span] = -rise;
      span_logs_[span] = before;
    } else {
      left_[span] = -kInfinity;
      direct_spans_.push_back(span);
    }
  }
  exp_each(left_.data(), left_.size(), left_.data());
  tail_counts_.resize(left_.size());
  for (Index span = 0; span < left_.size(); ++span) tail_counts_[span] = 1 - left_[span];
  log_each(tail_counts_.data(), left_.size(), tail_counts_.data());
  for (Index span = 0; span < left_.size(); ++span) span_logs_[span] += tail_counts_[span];
}

void JointLikelihood::evaluate_curves(Values own) {
  const Index tails = (subtracts_ ? places_.size() : design_.weights.size()) - design_.exact;
  density_.lay(density_places_);
  survival_.lay(Values(places_).subspan(design_.exact, tails));
  direct_spans_.resize(subtracts_ ? 0 : design_.spans.size());
  std::iota(direct_spans_.begin(), direct_spans_.end(), Index{0});
  for (bool is_fine = false; !is_fine;) {
    evaluate_nodes(own);
    is_fine = survival_.take(Values(logs_).subspan(node_logs_.size(), survival_.nodes().size()));
    is_fine = density_.take(node_logs_) && is_fine;
  }
  log_density_.resize(density_places_.size());
  density_slope_.resize(density_places_.size());
  density_.read(log_density_.data(), density_slope_.data());
  log_survival_.resize(tails);
  survival_slope_.resize(tails);
  survival_.read(log_survival_.data(), survival_slope_.data());

  span_logs_.resize(design_.spans.size());
  if (subtracts_) {
    left_.resize(design_.spans.size());
    subtract_tails();
    if (!direct_spans_.empty()) evaluate_nodes(own);
  }
  const Values direct = Values(logs_).last(direct_spans_.size());
  for (Index k = 0; k < direct.size(); ++k) span_logs_[direct_spans_[k]] = direct[k];
}

double JointLikelihood::evaluate(const Vector& theta) {
  const Values riders = Values(theta).last(riders_.size());
  if (places_.empty() || !std::ranges::equal(riders, riders_)) {
    std::ranges::copy(riders, riders_.begin());
    is_in_range_ = place_times();
  }
  if (!is_in_range_) return -kInfinity;
  evaluate_curves(Values(theta).first(own_size(theta)));

  const Vector& weights = design_.weights;
  const Index exact = design_.exact;
  double value = dot(weights.data() + exact, log_survival_.data(), weights.size() - exact);
  for (Index k = 0; k < exact; ++k) {
    const double log_speed = readings_.empty() ? 0 : readings_[k].log_speed.value;
    value += weights[k] * (log_density_[k] + places_[k] + log_speed);
  }
  const Index intervals = design_.span_weights.size();
  value += dot(design_.span_weights.data(), span_logs_.data(), intervals);
  log_window_ = intervals == design_.spans.size() ? 0 : -kInfinity;
  for (Index k = intervals; k < design_.spans.size(); ++k) {
    log_window_ = log_add(log_window_, span_logs_[k]);
  }
  return value - log_window_;
}

double JointLikelihood::span_count(Index span) const {
  return span < design_.span_weights.size() ? design_.span_weights[span]
                                            : -std::exp(span_logs_[span] - log_window_);
}

void JointLikelihood::count_baseline(Paths paths, Statistics& statistics) {
  const Values weights = design_.weights;
  const Index exact = design_.exact;
  const Index points = point_order_.size();
  counts_.assign(rows_.size(), 0);
  node_counts_.resize(points);
  density_.count(weights.first(exact), node_counts_.data());
  for (Index k = 0; k < points; ++k) counts_[k] = node_counts_[point_order_[k]];

  tail_counts_.assign(log_survival_.size(), 0);
  if (paths != Paths::seen) std::ranges::copy(weights.subspan(exact), tail_counts_.begin());
  const Index spans = paths == Paths::seen ? design_.span_weights.size() : design_.spans.size();
  const Index first_row = rows_.size() - direct_spans_.size();
  for (Index span = 0, direct = 0; span < spans; ++span) {
    if (direct < direct_spans_.size() && direct_spans_[direct] == span) {
      counts_[first_row + direct++] = span_count(span);
      continue;
    }
    const auto [lower, upper] = design_.spans[span];
    const double entered = span_count(span) / (1 - left_[span]);
    if (lower != Rows::kNone) tail_counts_[lower - exact] = entered;
    if (upper != Rows::kNone) tail_counts_[upper - exact] = -entered * left_[span];
  }
  survival_.count(tail_counts_, counts_.data() + points);
  baseline_->expect(counts_, statistics);
}

void JointLikelihood::pull_times() {
  const Vector& weights = design_.weights;
  const Index exact = design_.exact;
  pulls_.resize(places_.size());
  for (Index k = 0; k < exact; ++k) pulls_[k] = weights[k] * (density_slope_[k] + 1);
  for (Index k = exact; k < weights.size(); ++k)
    pulls_[k] = weights[k] * survival_slope_[k - exact];
  for (Index span = 0; span < design_.spans.size(); ++span) {
    const auto pull = [&](Index k, double count) {
      if (k == Rows::kNone) return;
      const double log_density = log_density_[k - weights.size() + exact] + places_[k];
      pulls_[k] = count == 0 ? 0 : count * std::exp(log_density - span_logs_[span]);
    };
    pull(design_.spans[span].lower, -span_count(span));
    pull(design_.spans[span].upper, span_count(span));
  }
}

// A rider's statistics give its gradient, and as its information the variance of the cases' scores.
void JointLikelihood::expect(Paths paths, Statistics& statistics) {
  count_baseline(paths, statistics);
  pull_times();
  const Vector& case_weights = design_.case_weights;
  const auto score = [&](auto slope_of) {
    scores_.assign(case_weights.size(), 0);
    for (Index k = 0; k < pulls_.size(); ++k) {
      double part = pulls_[k];
      if (!readings_.empty()) {
        part *= slope_of(readings_[k].v);
        if (k < design_.exact) part += design_.weights[k] * slope_of(readings_[k].log_speed);
      }
      scores_[design_.owners[k]] += part;
    }
    double information = 0;
    for (Index k = 0; k < scores_.size(); ++k) {
      information += scores_[k] * scores_[k] / (case_weights[k] + 1e-300);
    }
    return information;
  };
  const auto add = [&](Index rider, double gradient, double information) {
    statistics.counts.push_back(information + std::max(gradient, 0.0));
    statistics.exposure.push_back((information + std::max(-gradient, 0.0)) / riders_[rider]);
  };
  for (Index j = 0; j < clock_size_; ++j) {
    const double information = score([j](const LogClock::Sloped& s) { return s.by_parameter[j]; });
    add(j, sum(scores_), information);
  }
  if (design_.columns == 0) return;
  const double information = score([](const LogClock::Sloped& s) { return s.by_time; });
  const Vector totals = design_.gather(scores_);
  for (Index j = 0; j < totals.size(); ++j) add(clock_size_ + j, -totals[j], information);
}

}  // namespace phcore::detail
