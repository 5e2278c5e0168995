#include "model/functions.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"
#include "kernels/parallel.hpp"
#include "model/absorption.hpp"
#include "model/interpolant.hpp"

namespace phcore {
namespace detail {

void Functions::set_rows(Values times, Wanted wanted) {
  rows_.points.clear();
  rows_.breaks.clear();
  rows_.spans.clear();
  if (wanted.density) rows_.points.assign(times.begin(), times.end());
  if (wanted.lower || wanted.upper) {
    rows_.breaks.push_back(0);
    rows_.breaks.insert(rows_.breaks.end(), times.begin(), times.end());
  }
  for (Index k = 1; wanted.lower && k <= times.size(); ++k) rows_.spans.push_back({0, k});
  for (Index k = 1; wanted.upper && k <= times.size(); ++k) {
    rows_.spans.push_back({k, times.size() + 1});
  }
  rows_.required_spans = rows_.spans.size();
  rows_.link_spans();
  logs_.resize(rows_.size());
}

template <class Visit>
void Functions::for_each_output(Wanted wanted, Visit visit) {
  if (wanted.density) visit(log_density);
  if (wanted.lower) visit(log_lower);
  if (wanted.upper) visit(log_upper);
}

void Functions::evaluate(Values times, Wanted wanted) {
  if (!times.empty() && markov::is_large_and_stiff(*model_, times.back())) {
    markov::evaluate_implicitly(*model_, times, wanted, *this);
    return;
  }
  set_rows(times, wanted);
  engine_.evaluate_plain(model_->alpha(), model_->generator(), rows_, logs_.data());
  const double* next = logs_.data();
  for_each_output(wanted, [&](Vector& output) {
    output.assign(next, next + times.size());
    next += times.size();
  });

  if (std::ranges::none_of(logs_, [](double value) { return std::isnan(value); })) return;
  std::vector<Index> tiny;
  Vector tiny_times;
  for (Index k = 0; k < times.size(); ++k) {
    bool lost = false;
    for_each_output(wanted, [&](const Vector& output) { lost = lost || std::isnan(output[k]); });
    if (!lost) continue;
    tiny.push_back(k);
    tiny_times.push_back(times[k]);
  }

  const double fastest = std::ranges::max(model_->generator().rates);
  const double log_floor = wanted.beyond_underflow ? -kInfinity : -750 - std::log1p(fastest);
  set_rows(tiny_times, wanted);
  engine_.evaluate_wide(model_->alpha(), model_->generator(), rows_, log_floor, logs_.data());
  next = logs_.data();
  for_each_output(wanted, [&](Vector& output) {
    for (const Index k : tiny) output[k] = *next++;
  });
}

void for_each_piece(const PhaseType& model, Index count, Index threads,
                    const std::function<void(Functions&, Index, Index)>& task) {
  // Small pieces stay in the cache, but each repeats the sweep over the phases.
  const Index piece = std::clamp<Index>(64 * model.generator().jumps.values.size(), 8192, 1 << 20);
  const Index pieces = (count + piece - 1) / piece;
  std::vector<Functions> workers(pieces > 1 ? resolve_threads(threads) : 1, Functions(model));
  parallel_for(pieces, threads, [&](Index item, Index worker) {
    task(workers[worker], item * piece, std::min(count, (item + 1) * piece));
  });
}

namespace {

// The larger tail is 1 minus the smaller, which keeps the digits of its logarithm.
void sharpen(Vector& log_tail, const Vector& log_other) {
  for (Index k = 0; k < log_tail.size(); ++k) {
    if (log_other[k] < log_tail[k]) log_tail[k] = std::log1p(-std::exp(log_other[k]));
  }
}

void exponentiate(Vector& values) {
  if (std::ranges::all_of(values, [](double x) { return std::abs(x) < 700; })) {
    exp_each(values.data(), values.size(), values.data());
  } else {
    for (double& value : values) value = std::exp(value);
  }
}

const Vector& compute(Functions& functions, Function function, Values times) {
  switch (function) {
    case Function::log_pdf:
      functions.evaluate(times, {.density = true});
      return functions.log_density;
    case Function::pdf:
      functions.evaluate(times, {.density = true, .beyond_underflow = false});
      exponentiate(functions.log_density);
      return functions.log_density;
    case Function::hazard:
      functions.evaluate(times, {.density = true, .upper = true});
      for (Index k = 0; k < times.size(); ++k) functions.log_density[k] -= functions.log_upper[k];
      exponentiate(functions.log_density);
      return functions.log_density;
    default:
      break;
  }
  const bool lower = function == Function::cdf || function == Function::log_cdf;
  const bool logarithm = function == Function::log_cdf || function == Function::log_sf;
  functions.evaluate(times, {.lower = lower || logarithm,
                             .upper = !lower || logarithm,
                             .beyond_underflow = function == Function::log_sf});
  Vector& tail = lower ? functions.log_lower : functions.log_upper;
  if (logarithm) sharpen(tail, lower ? functions.log_upper : functions.log_lower);
  for (double& value : tail) value = std::min(value, 0.0);
  if (!logarithm) exponentiate(tail);
  return tail;
}

double outside_support(Function function, bool above) {
  switch (function) {
    case Function::cdf:
      return above ? 1 : 0;
    case Function::sf:
      return above ? 0 : 1;
    case Function::log_cdf:
      return above ? 0 : -kInfinity;
    case Function::log_sf:
      return above ? -kInfinity : 0;
    case Function::log_pdf:
      return -kInfinity;
    default:
      return 0;
  }
}

}  // namespace

Vector evaluate(const PhaseType& model, Function function, Values x, Index threads) {
  // f / S is taken from two logarithms of the size of the cumulative hazard, and loses as many
  // digits. By then it has all but reached its limit.
  const bool is_hazard = function == Function::hazard;
  double latest = kInfinity;
  if (is_hazard && !x.empty() && std::ranges::max(x) > 1e8 * model.moment(1)) {
    latest = 1e8 * model.moment(1);
    while (evaluate(model, Function::log_sf, {&latest, 1}, 1)[0] > -1e8) latest *= 4;
  }
  const bool is_density = is_hazard || function == Function::pdf || function == Function::log_pdf;

  Vector result(x.size());
  for_each_piece(model, x.size(), threads, [&](Functions& functions, Index begin, Index end) {
    std::vector<Index> inside(end - begin);
    Index count = 0;
    for (Index k = begin; k < end; ++k) {
      if ((x[k] > 0 || (x[k] == 0 && is_density)) && (x[k] < kInfinity || is_hazard)) {
        inside[count++] = k;
      } else {
        result[k] = outside_support(function, x[k] > 0);
      }
    }
    inside.resize(count);
    sort_by_time(x, inside);
    Vector times(inside.size());
    for (Index k = 0; k < inside.size(); ++k) times[k] = std::min(x[inside[k]], latest);
    const Vector& values = compute(functions, function, times);
    for (Index k = 0; k < inside.size(); ++k) result[inside[k]] = values[k];
  });
  return result;
}

}  // namespace detail

Vector PhaseType::evaluate(Function function, Values x) const {
  detail::require_each("x", x, "a number", [](double time) { return !std::isnan(time); });
  const auto exact = [&](Values times) { return detail::evaluate(*this, function, times, 0); };
  const bool is_probability = function == Function::cdf || function == Function::sf;
  return detail::at_many_times(x, exact, is_probability ? 1 : detail::kInfinity);
}

}  // namespace phcore
