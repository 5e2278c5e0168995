#include "regression/clock.hpp"

#include <algorithm>
#include <cmath>

namespace phcore::detail {
namespace {

bool has_shape(ClockKind kind) {
  return kind == ClockKind::weibull || kind == ClockKind::log_normal ||
         kind == ClockKind::log_logistic;
}

bool has_scale(ClockKind kind) { return kind != ClockKind::none && kind != ClockKind::weibull; }

/// B, B′, log B′ and B″ / B′.
struct Bend {
  double value, slope, log_slope, curving;
};

Bend bend(ClockKind kind, double w) {
  if (!has_scale(kind) || w < -37) return {w, 1, 0, 0};
  if (kind == ClockKind::gompertz) {  // B = log(exp(u) − 1)
    const double u = std::exp(w);
    const double rest = -std::expm1(-u);
    const double log_rest = std::log(rest);
    return {u + log_rest, u / rest, w - log_rest, 1 - u * (1 - rest) / rest};
  }
  const double small = std::exp(-std::abs(w));  // B = log log(1 + exp(w))
  const double soft = std::max(w, 0.0) + std::log1p(small);
  const double value = std::log(soft);
  const double share = (w > 0 ? 1 : small) / (1 + small);
  return {value, share / soft, w - soft - value, 1 - share - share / soft};
}

}  // namespace

LogClock::LogClock(ClockKind kind, Values parameters) : kind_(kind) {
  if (has_shape(kind)) (kind == ClockKind::log_normal ? q_ : p_) = parameters.front();
  if (has_scale(kind)) s_ = std::log(parameters.back());
  log_shape_ = std::log(p_ * q_);
  origin_ = at(0).v;
}

Index LogClock::parameter_count(ClockKind kind) {
  return (has_shape(kind) ? 1U : 0U) + (has_scale(kind) ? 1U : 0U);
}

Vector LogClock::parameters(const Clock& clock, double log_unit) {
  Vector result;
  if (has_shape(clock.kind)) result.push_back(clock.shape);
  if (has_scale(clock.kind)) result.push_back(std::exp(std::log(clock.scale) - log_unit));
  return result;
}

// More phases can narrow a slow clock's law, or spread a fast one's, so both are tried. The first
// start suits one phase.
std::vector<Vector> LogClock::starts(ClockKind kind, double spread, double last) {
  const double p = 1 / spread;
  const double far = std::exp(last + 2);
  const double late = std::exp(2 * spread);
  switch (kind) {
    case ClockKind::none:
      break;
    case ClockKind::weibull:
      return {{p}, {0.5 * p}, {1.6 * p}, {2.5 * p}, {4 * p}};
    case ClockKind::pareto:
      return {{1}, {far}, {late}, {1 / late}, {1 / (late * late)}};
    case ClockKind::log_normal:
    case ClockKind::log_logistic:
      return {{1.4 * p, 1}, {p, far}, {0.6 * p, 1}, {3 * p, 1}, {2 * p, late}, {3 * p, 1 / late}};
    case ClockKind::gompertz:
      return {{std::exp(last)}, {far}, {std::exp(last - 1)}, {std::exp(last - 2)}};
  }
  return {{}};
}

LogClock::Reading LogClock::at(double y) const {
  const double w = p_ * (y - s_);
  const Bend b = bend(kind_, w);
  Reading reading{{q_ * b.value, q_ * p_ * b.slope}, {log_shape_ + b.log_slope, p_ * b.curving}};
  auto& [v, log_speed] = reading;
  Index next = 0;
  if (has_shape(kind_)) {
    const bool is_outer = kind_ == ClockKind::log_normal;
    v.by_parameter[next] = is_outer ? v.value : w * b.slope;
    log_speed.by_parameter[next++] = is_outer ? 1 : 1 + w * b.curving;
  }
  if (has_scale(kind_)) {
    v.by_parameter[next] = -v.by_time;
    log_speed.by_parameter[next] = -log_speed.by_time;
  }
  v.value -= origin_.value;
  for (Index j = 0; j < 2; ++j) v.by_parameter[j] -= origin_.by_parameter[j];
  return reading;
}

Clock LogClock::clock(double log_unit) const {
  return {kind_, p_ * q_, kind_ == ClockKind::none ? 1 : std::exp(s_ + log_unit)};
}

double LogClock::log_factor(double log_unit) const {
  return kind_ == ClockKind::none ? log_unit : origin_.value;
}

}  // namespace phcore::detail
