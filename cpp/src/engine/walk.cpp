// The walk forward.
#include "engine/walk.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/poisson.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {
namespace {

// exp(r Δt) must fit a double with room for the weights.
constexpr double kLongestSeries = 600;
// Every quantity is a probability, so underflow cannot have touched a result above 1e-270.
constexpr double kLogTrusted = -620;
constexpr Index kMostTape = Index{1} << 24U;
constexpr Index kBlock = kBlockPacks * kMaxLanes;

Index count_through(Values times, Index begin, double end) {
  const Values rest = times.subspan(begin);
  return begin + static_cast<Index>(std::upper_bound(rest.begin(), rest.end(), end) - rest.begin());
}

}  // namespace

template <class S>
void Walk<S>::Nodes::resize(Index count) {
  grow(position, count + kBlock);
  grow(value, count + kBlock);
  grow(log_decay, count);
}

template <class S>
void Walk<S>::begin(const System& system, const Rows& rows, const WalkPlan& plan) {
  system_ = &system;
  rows_ = &rows;
  plan_ = plan;
  kernels_ = &kernels_for<S>();
  series_.reset(system, *kernels_);
  has_squares_ = false;
  width_ = series_.width();
  origin_ = leapt_ = 0;
  boost_ = 0;
  coasted_from_ = rows.points.size();
  first_phase_ = next_point_ = next_break_ = tape_used_ = 0;
  break_allowance_ = rows.breaks.size();
  steps_.clear();
  masses_.clear();
  grow(states_, 2 * width_);
  std::fill_n(states_.begin(), width_, S{});
  std::copy(system.start.begin(), system.start.end(), states_.begin());
  points_.resize(rows.points.size());
  breaks_.resize(rows.breaks.size());
  grow(log_scale_, rows.points.size());
  grow(break_decay_, rows.breaks.size());
  grow(break_step_, rows.breaks.size());
}

template <class S>
double Walk<S>::next_time() const {
  return std::min(next_point_ < rows_->points.size() ? rows_->points[next_point_] : kInfinity,
                  next_break_ < rows_->breaks.size() ? rows_->breaks[next_break_] : kInfinity);
}

// Given any observation, a path makes fewer than `phases` jumps beyond a Poisson number, and they
// fall evenly on the time so far. So every entry is cut by its relative error, however small it is.
template <class S>
Index Walk<S>::terms_within(const Step& step, double duration) const {
  const Index phases = system_->size() - step.first_phase;
  const double length = series_.rate() * duration;
  const double tolerance = plan_.precision.log_tolerance;
  Index terms = poisson_terms(length, tolerance) + phases;
  if (step.time > 0) {
    const double forced = static_cast<double>(phases) * duration / (step.time + duration);
    terms = std::min(terms, poisson_terms(length + forced, tolerance) + 1);
  }
  if (std::is_same_v<S, double> && phases > 100) {
    terms = std::min(terms, poisson_terms(length, tolerance - kLogTrusted) + 1);
  }
  return terms;
}

template <class S>
S Walk<S>::survival(const S* state) const {
  return dot(state, system_->tail.data(), system_->size());
}

template <class S>
S* Walk<S>::open_step() {
  if (plan_.differentiable) grow(states_, (steps_.size() + 2) * width_);
  if (steps_.size() % 32 == 31 || width_ > 100) Watch::poll();
  return state(steps_.size());
}

// The base step h is a power of two, so that gaps split exactly, with r h in (1/32, 1/16]. The
// squares are exact for observations at times beyond size / r.
template <class S>
void Walk<S>::build_squares() {
  base_step_ = std::ldexp(1.0, std::ilogb(1 / series_.rate()) - 4);
  const int levels = std::ilogb(rows_->horizon()) - std::ilogb(base_step_) + 1;
  // Every one of the 2^levels base steps may lose its tolerance.
  const double length = series_.rate() * base_step_;
  base_terms_ = poisson_terms(2 * length, plan_.precision.log_tolerance + std::min(levels, 40)) + 1;
  series_.set_length(length, base_terms_);
  squares_.restart(system_->size(), *kernels_);
  squares_.set_first(series_);
  for (int level = 1; level < levels; ++level) squares_.add_level();
  has_squares_ = true;
}

template <class S>
void Walk<S>::leap_towards(double time) {
  const double rate = series_.rate();
  if (!(rate * ahead(time) > plan_.leap_from) ||
      rate * time < static_cast<double>(system_->size())) {
    return;
  }
  if (!has_squares_) build_squares();
  while (ahead(time) >= base_step_) {
    const int digit = std::ilogb(ahead(time));
    const auto level = static_cast<Index>(digit - std::ilogb(base_step_));
    const S* from = open_step();
    masses_.push_back(squares_.forward(level, from, state(steps_.size() + 1)));
    steps_.push_back({.level = level});
    leapt_ += std::ldexp(1.0, digit);
  }
}

// Paths that stop before some phase `slow` no longer matter, now or later. The others pass through
// it, and under the tilt of its rate the first phases hold less than the tolerance.
template <class S>
void Walk<S>::leave_empty_phases() {
  const Vector& rates = system_->rates;
  const S* v = state(steps_.size());
  const S tolerance = std::exp(-plan_.precision.log_tolerance);
  const S negligible = tolerance * dot(v, system_->out.data(), rates.size());
  Index slow = first_phase_;
  for (S density{}; slow + 1 < rates.size(); ++slow) {
    density += v[slow] * system_->out[slow];
    if (!(density < negligible)) break;
  }
  S tilt = exp_as<S>(rates[slow] * origin_ - boost_ * std::numbers::ln2);
  for (S held{}; first_phase_ < slow && rates[first_phase_] > rates[slow]; ++first_phase_) {
    held += v[first_phase_] * tilt;
    if (!(held < tolerance)) break;
    tilt *= 1 - rates[slow] / rates[first_phase_];
  }
  series_.uniformize(first_phase_);
}

// Far in the tail the state is scaled up, which spares an outlier the Wide walk. That is exact as
// long as no live entry has come near underflow; returns false once one has, after a boost.
template <class S>
bool Walk<S>::boost_state() {
  if constexpr (std::is_same_v<S, double>) {
    const std::span live(state(steps_.size()) + first_phase_, system_->size() - first_phase_);
    const auto [least, most] = std::ranges::minmax(live);
    if (least < 1e-280) return boost_ == 0;
    if (most > 1e-20 || boost_ > 1'000'000'000) return true;
    const int more = -std::ilogb(most);
    for (double& entry : live) entry = std::ldexp(entry, more);
    boost_ += more;
  }
  return true;
}

// With one phase left the density is a plain exponential, however far the last points lie.
template <class S>
bool Walk<S>::coast() {
  const Index last = system_->size() - 1;
  if (first_phase_ < last || next_break_ < rows_->breaks.size()) return false;
  const double rate = system_->rates[last];
  const double log_scale = std::log(rate) - boost_ * std::numbers::ln2;
  coasted_from_ = next_point_;
  for (Index k = next_point_; k < rows_->points.size(); ++k) {
    points_.value[k] = state(steps_.size())[last] * (system_->out[last] / rate);
    points_.log_decay[k] = 0;
    log_scale_[k] = log_scale - rate * ahead(rows_->points[k]);
  }
  return true;
}

template <class S>
double Walk<S>::choose_end() const {
  const double rate = series_.rate();
  const double now = origin_ + leapt_;
  double length = kLongestSeries;
  if (system_->shape == System::Shape::chain && rate * ahead(rows_->horizon()) > length) {
    length = std::clamp(2 * rate * now, 100.0, 450.0);  // soon the rate may fall
  }
  double end =
      std::min(std::max(now + length / rate, std::nextafter(now, kInfinity)), rows_->horizon());

  // Each time costs a polynomial as long as the series, so crowded stretches get short ones.
  const auto crowd = static_cast<Index>(32 * system_->term_cost());
  const auto limit_to = [&](Values times, Index last, double least_end) {
    if (last < times.size()) end = std::min(end, std::max(times[last], least_end));
  };
  limit_to(rows_->points, next_point_ + crowd, now + 4 / rate);
  limit_to(rows_->breaks, next_break_ + crowd, now + 4 / rate);
  limit_to(rows_->breaks, next_break_ + break_allowance_, 0);
  if (leapt_ > 0) end = std::max(std::min(end, now + length / rate), next_time());
  if (plan_.leap_from == kInfinity) return end;

  double reached = std::min(next_time(), end);
  for (Index point = next_point_, brk = next_break_;;) {
    const double at_point = point < rows_->points.size() ? rows_->points[point] : kInfinity;
    const double at_break = brk < rows_->breaks.size() ? rows_->breaks[brk] : kInfinity;
    const double time = std::min(at_point, at_break);
    if (time > end || rate * (time - reached) > plan_.leap_from) return reached;
    reached = time;
    ++(at_point < at_break ? point : brk);
  }
}

template <class S>
void Walk<S>::evaluate(const Step& step, const S* sequence, Values times, Index begin, Index end,
                       Nodes& nodes) {
  if (begin == end) return;
  grow(coefficients_, step.terms);
  for (Index n = 0; n < step.terms; ++n) coefficients_[n] = sequence[n] * series_.powers()[n];
  const S duration = step.duration > 0 ? step.duration : 1;
  for (Index k = begin; k < end; ++k) {
    nodes.position[k] = S(ahead(times[k])) / duration;
    nodes.log_decay[k] = -series_.rate() * ahead(times[k]);
  }
  const Index block = kBlockPacks * kernels_->lanes;
  std::fill_n(&nodes.position[end], block, S{});
  for (Index k = begin; k < end; k += block) {
    const Index terms = terms_within(step, ahead(times[std::min(k + block, end) - 1]));
    kernels_->horner(coefficients_.data(), std::min(terms, step.terms), &nodes.position[k],
                     &nodes.value[k]);
  }
}

template <class S>
Index Walk<S>::first_cancelling_break(const Step& step, S mass, const S* end_state) const {
  if (step.break_begin == step.break_end) return kNone;
  const S with_tail = mass + unboosted(survival(end_state), boost_);
  // The density falls no faster than exp(−r t), which bounds the mass of a span beyond the step.
  const S density = unboosted(dot(end_state, system_->out.data(), system_->size()), boost_);
  const auto least_beyond = [&](double time) {
    const double more = ahead(time) - step.duration;
    return more > 0 ? density * S(1 / (1 / more + series_.rate())) : S{};
  };
  for (Index k = step.break_begin; k < step.break_end; ++k) {
    const Index upper = rows_->nearest_upper[k];
    if (upper == kNone) continue;
    S reached = with_tail;
    if (upper < rows_->breaks.size()) {
      reached =
          upper < step.break_end ? breaks_.value[upper] : mass + least_beyond(rows_->breaks[upper]);
    }
    if (reached - breaks_.value[k] < breaks_.value[k] * plan_.precision.cancellation) return k;
  }
  return kNone;
}

// Takes a series step to `end`, unless a span inside it would be the difference of nearly equal
// masses. It then returns that span's lower break, where the step has to end instead.
template <class S>
Index Walk<S>::try_series(double end) {
  Step step{.first_phase = first_phase_,
            .point_begin = next_point_,
            .point_end = count_through(rows_->points, next_point_, end),
            .break_begin = next_break_,
            .break_end = count_through(rows_->breaks, next_break_, std::nextafter(end, -1)),
            .time = origin_ + leapt_,
            .duration = ahead(end),
            .boost = boost_};
  step.terms = terms_within(step, step.duration);
  series_.set_length(S(series_.rate()) * S(step.duration), step.terms);
  if (plan_.differentiable && tape_used_ + series_.tape_size() <= kMostTape) {
    step.tape = tape_used_;
    grow(tape_, tape_used_ + series_.tape_size());
  }
  const S* from = open_step();
  S* to = state(steps_.size() + 1);
  const S mass = unboosted(
      series_.forward(from, to, step.tape == kNone ? nullptr : &tape_[step.tape]), boost_);

  evaluate(step, series_.absorbed_before(), rows_->breaks, step.break_begin, step.break_end,
           breaks_);
  exp_each(breaks_.log_decay.data() + step.break_begin, step.break_end - step.break_begin,
           break_decay_.data() + step.break_begin);
  const S scale = unboosted(1, boost_);
  for (Index k = step.break_begin; k < step.break_end; ++k) {
    breaks_.value[k] = breaks_.value[k] * break_decay_[k] * scale;
    break_step_[k] = steps_.size();
  }
  if (const Index cancelling = first_cancelling_break(step, mass, to); cancelling != kNone) {
    return cancelling;
  }
  evaluate(step, series_.absorbed_at(), rows_->points, step.point_begin, step.point_end, points_);
  std::fill(log_scale_.data() + step.point_begin, log_scale_.data() + step.point_end,
            std::log(series_.rate()) - boost_ * std::numbers::ln2);

  if (step.tape != kNone) tape_used_ += series_.tape_size();
  steps_.push_back(step);
  masses_.push_back(mass);
  next_point_ = step.point_end;
  next_break_ = step.break_end;
  origin_ = end;
  leapt_ = 0;
  return kNone;
}

template <class S>
bool Walk<S>::forward(const System& system, const Rows& rows, const WalkPlan& plan, double* logs) {
  const FlushSubnormals flush(std::is_same_v<S, double>);
  begin(system, rows, plan);
  const bool is_chain = system.shape == System::Shape::chain;
  const double most_terms = plan.most_cycles / system.term_cost();
  const S floor = exp_as<S>(plan.log_floor);
  double terms = 0;
  const auto settle_breaks = [&](double through) {
    for (; next_break_ < rows.breaks.size() && rows.breaks[next_break_] <= through; ++next_break_) {
      breaks_.value[next_break_] = S{};
      break_step_[next_break_] = steps_.size();
    }
  };

  for (settle_breaks(0); next_time() < kInfinity; settle_breaks(origin_)) {
    if (is_chain && origin_ > 0) leave_empty_phases();
    if ((is_chain && !boost_state()) || survival(state(steps_.size())) < floor) {
      std::fill_n(state(steps_.size()), width_, S{});
      std::fill(points_.value.data() + next_point_, points_.value.data() + rows.points.size(), S{});
      settle_breaks(kInfinity);
      break;
    }
    if (is_chain && coast()) break;
    if (terms > most_terms) return false;
    leap_towards(next_time());
    const double start = origin_ + leapt_;
    const Index first_break = next_break_;
    Index cancelling = try_series(choose_end());
    break_allowance_ =
        std::min(cancelling == kNone ? 2 * break_allowance_ : 2 * (cancelling - first_break) + 2,
                 rows.breaks.size());
    while (cancelling != kNone) cancelling = try_series(rows.breaks[cancelling]);
    terms += series_.rate() * (origin_ - start);
  }
  masses_.push_back(unboosted(survival(state(steps_.size())), boost_));
  write_logs(logs);
  return true;
}

template <class S>
void Walk<S>::write_logs(double* logs) {
  const Index points = rows_->points.size();
  const Index spans = rows_->spans.size();
  mass_sums_.assign(masses_);
  grow(span_mass_, spans);
  for (Index k = 0; k < spans; ++k) {
    const auto [lower, upper] = rows_->spans[k];
    const bool finite = upper < rows_->breaks.size();
    const S whole_steps =
        mass_sums_.sum(break_step_[lower], finite ? break_step_[upper] : masses_.size());
    span_mass_[k] = (whole_steps - breaks_.value[lower]) + (finite ? breaks_.value[upper] : S{});
  }
  log_each(points_.value.data(), points, logs);
  log_each(span_mass_.data(), spans, logs + points);

  const double trusted = std::is_same_v<S, double> ? kLogTrusted : -kInfinity;
  const double untrusted = std::numeric_limits<double>::quiet_NaN();
  for (Index k = 0; k < points; ++k) {
    const double log_value = logs[k] + points_.log_decay[k];
    logs[k] = log_value < trusted ? untrusted : log_value + log_scale_[k];
  }
  for (Index k = 0; k < rows_->required_spans; ++k) {
    if (logs[points + k] < trusted) logs[points + k] = untrusted;
  }
}

template <class S>
void Walk<S>::states(const System& system, const Rows& rows, const WalkPlan& plan, const S* start,
                     S* result) {
  const FlushSubnormals flush(std::is_same_v<S, double>);
  begin(system, rows, plan);
  std::copy_n(start, system.size(), state(0));
  for (; next_break_ < rows.breaks.size(); ++next_break_) {
    const double time = rows.breaks[next_break_];
    while (origin_ < time) {
      leap_towards(time);
      try_series(leapt_ > 0 ? time : std::min(time, origin_ + kLongestSeries / series_.rate()));
    }
    std::copy_n(state(steps_.size()), system.size(), result + next_break_ * system.size());
  }
  masses_.emplace_back();
}

template class Walk<double>;
template class Walk<Wide>;

}  // namespace phcore::detail
