#include "pieces/tails.hpp"

#include <algorithm>

#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"
#include "kernels/parallel.hpp"

namespace phcore {
namespace detail {

void PieceTails::evaluate(Values points, Values times) {
  const Index count = times.size();
  rows_.points.assign(points.begin(), points.end());
  rows_.breaks.assign(1, 0);
  rows_.breaks.insert(rows_.breaks.end(), times.begin(), times.end());
  rows_.spans.clear();
  for (Index k = 1; k <= count; ++k) {
    rows_.spans.push_back({0, k});
    rows_.spans.push_back({k, count + 1});
  }
  rows_.required_spans = rows_.spans.size();
  logs_.resize(rows_.size());
  engine_.set_rows(rows_, model_->cuts());
  engine_.evaluate(model_->alpha(), model_->pieces(), logs_.data());

  log_density.assign(logs_.data(), logs_.data() + points.size());
  log_lower.resize(count);
  log_upper.resize(count);
  for (Index k = 0; k < count; ++k) {
    // The larger tail is 1 minus the smaller, which keeps the digits of its logarithm.
    const double lower = logs_[points.size() + 2 * k];
    const double upper = logs_[points.size() + 2 * k + 1];
    const double larger = std::log1p(0.0 - std::exp(std::min(lower, upper)));
    log_lower[k] = lower < upper ? lower : larger;
    log_upper[k] = lower < upper ? larger : upper;
  }
}

void for_each_batch(const PiecewisePhaseType& model, Index count,
                    const std::function<void(PieceTails&, Index, Index)>& task) {
  const Index entries = model.pieces()[0].generator.jumps.values.size();
  const Index batch = std::clamp<Index>(64 * entries, 8192, 1 << 20);
  parallel_for((count + batch - 1) / batch, 0, [&](Index item, Index /*worker*/) {
    PieceTails tails(model);
    task(tails, item * batch, std::min(count, (item + 1) * batch));
  });
}

namespace {

// f / S is taken from two logarithms of the size of the cumulative hazard, and loses as many
// digits. This is a time by which it has all but reached its limit.
double latest_hazard(const PiecewisePhaseType& model, double last_asked) {
  const double origin = model.cuts().empty() ? 0 : model.cuts().back();
  double span = 1e6 / std::ranges::max(model.pieces().back().generator.rates);
  span = std::max(model.is_discrete() ? std::ceil(span) : span, origin);
  PieceTails tails(model);
  for (; origin + span < std::min(last_asked, 1e307); span *= 4) {
    tails.evaluate({}, Vector{origin, origin + span});
    if (!(tails.log_upper[1] - tails.log_upper[0] > -1e6 * static_cast<double>(model.order()))) {
      break;
    }
  }
  return origin + span;
}

// The logarithm of a function at ascending times within the support.
const Vector& logs_of(Function function, bool discrete, PieceTails& tails, const Vector& times) {
  if (function == Function::pdf || function == Function::log_pdf) {
    tails.evaluate(times, {});
    return tails.log_density;
  }
  if (function != Function::hazard) {
    tails.evaluate({}, times);
    const bool lower = function == Function::cdf || function == Function::log_cdf;
    return lower ? tails.log_lower : tails.log_upper;
  }
  Vector before = times;
  for (double& time : before) time -= discrete ? 1 : 0;
  tails.evaluate(times, before);
  for (Index k = 0; k < times.size(); ++k) {
    // Beyond a bounded discrete support, the hazard stays at 1.
    double& value = tails.log_density[k];
    value = tails.log_upper[k] > -kInfinity ? value - tails.log_upper[k] : 0;
    if (discrete) value = std::min(value, 0.0);
  }
  return tails.log_density;
}

}  // namespace
}  // namespace detail

Vector PiecewisePhaseType::evaluate(Function function, Values x) const {
  using namespace detail;
  require_each("x", x, "a number", [](double time) { return !std::isnan(time); });
  const bool is_hazard = function == Function::hazard;
  const bool is_lower = function == Function::cdf || function == Function::log_cdf;
  const bool is_upper = function == Function::sf || function == Function::log_sf;
  const bool is_tail = is_lower || is_upper;
  const bool is_log = function == Function::log_pdf || function == Function::log_cdf ||
                      function == Function::log_sf;
  const double latest =
      is_hazard && !x.empty() ? latest_hazard(*this, std::ranges::max(x)) : kInfinity;
  const auto is_inside = [&](double time) {
    if (time == kInfinity) return is_hazard;
    if (is_discrete()) return time >= 1 && (is_tail || time == std::floor(time));
    return is_tail ? time > 0 : time >= 0;
  };

  Vector result(x.size());
  for_each_batch(*this, x.size(), [&](PieceTails& tails, Index begin, Index end) {
    std::vector<Index> inside;
    for (Index k = begin; k < end; ++k) {
      if (is_inside(x[k])) inside.push_back(k);
      const bool is_certain = x[k] == kInfinity ? is_lower : is_upper;
      result[k] = is_certain ? 0 : -kInfinity;
    }
    sort_by_time(x, inside);
    Vector times;
    for (const Index k : inside) {
      times.push_back(std::min(is_discrete() ? std::floor(x[k]) : x[k], latest));
    }
    const Vector& logs = logs_of(function, is_discrete(), tails, times);
    for (Index k = 0; k < inside.size(); ++k) result[inside[k]] = logs[k];
    for (Index k = begin; k < end && !is_log; ++k) result[k] = std::exp(result[k]);
  });
  return result;
}

}  // namespace phcore
