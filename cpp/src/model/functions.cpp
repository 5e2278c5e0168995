#include "model/functions.hpp"

#include <algorithm>

#include "engine/engine.hpp"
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

std::vector<Vector*> Functions::outputs(Wanted wanted) {
  std::vector<Vector*> list;
  if (wanted.density) list.push_back(&log_density);
  if (wanted.lower) list.push_back(&log_lower);
  if (wanted.upper) list.push_back(&log_upper);
  return list;
}

void Functions::read_logs(Wanted wanted) {
  const std::vector<Vector*> list = outputs(wanted);
  const Index count = logs_.size() / list.size();
  for (Index j = 0; j < list.size(); ++j) {
    list[j]->assign(logs_.data() + j * count, logs_.data() + (j + 1) * count);
  }
}

void sharpen(Vector& log_tail, const Vector& log_other) {
  for (Index k = 0; k < log_tail.size(); ++k) {
    if (log_other[k] < log_tail[k]) log_tail[k] = std::log1p(0.0 - std::exp(log_other[k]));
  }
}

namespace {

class PlainFunctions final : public Functions {
 public:
  explicit PlainFunctions(const PhaseType& model) : model_(model) {}

  void evaluate(Values times, Wanted wanted) override {
    if (!times.empty() && markov::is_large_and_stiff(model_, times.back())) {
      markov::evaluate_implicitly(model_, times, wanted, *this);
      return;
    }
    set_rows(times, wanted);
    engine_.evaluate_plain(model_.alpha(), model_.generator(), rows_, logs_.data());
    read_logs(wanted);
    if (std::ranges::any_of(logs_, [](double value) { return std::isnan(value); })) {
      redo_tiny(times, wanted);
    }
  }

 private:
  void redo_tiny(Values times, Wanted wanted) {
    const std::vector<Vector*> list = outputs(wanted);
    std::vector<Index> tiny;
    Vector tiny_times;
    for (Index k = 0; k < times.size(); ++k) {
      if (std::ranges::none_of(list, [k](Vector* logs) { return std::isnan((*logs)[k]); }))
        continue;
      if (!wanted.far_upper && std::isnan(log_upper[k]) && log_lower[k] > -1e-9) {
        log_upper[k] = -kInfinity;
        continue;
      }
      tiny.push_back(k);
      tiny_times.push_back(times[k]);
    }
    if (tiny.empty()) return;
    const double fastest = std::ranges::max(model_.generator().rates);
    const double log_floor = wanted.beyond_underflow ? -kInfinity : -750 - std::log1p(fastest);
    set_rows(tiny_times, wanted);
    engine_.evaluate_wide(model_.alpha(), model_.generator(), rows_, log_floor, logs_.data());
    const double* next = logs_.data();
    for (Vector* logs : list) {
      for (const Index k : tiny) (*logs)[k] = *next++;
    }
  }

  const PhaseType& model_;
  Engine engine_{Precision::functions(), false};
};

bool is_logarithm(Function function) {
  return function == Function::log_pdf || function == Function::log_cdf ||
         function == Function::log_sf;
}

void exponentiate(Vector& values) {
  if (std::ranges::all_of(values, [](double x) { return std::abs(x) < 700; })) {
    exp_each(values.data(), values.size(), values.data());
  } else {
    for (double& value : values) value = std::exp(value);
  }
}

// In discrete time P(X ≥ x) is f + S, and beyond a bounded support the hazard stays at 1.
Vector& log_hazard(Functions& at, Values times, bool discrete) {
  at.evaluate(times, {.density = true, .upper = true});
  for (Index k = 0; k < times.size(); ++k) {
    double& value = at.log_density[k];
    const double alive = discrete ? log_add(value, at.log_upper[k]) : at.log_upper[k];
    value = alive > -kInfinity ? value - alive : 0;
  }
  return at.log_density;
}

Vector& logs_of(Functions& at, Function function, Values times, bool discrete) {
  if (function == Function::hazard) return log_hazard(at, times, discrete);
  if (function == Function::pdf || function == Function::log_pdf) {
    at.evaluate(times, {.density = true, .beyond_underflow = is_logarithm(function)});
    return at.log_density;
  }
  const bool lower = function == Function::cdf || function == Function::log_cdf;
  at.evaluate(times, {.lower = lower || is_logarithm(function),
                      .upper = !lower || is_logarithm(function),
                      .beyond_underflow = function == Function::log_sf});
  Vector& tail = lower ? at.log_lower : at.log_upper;
  if (is_logarithm(function)) sharpen(tail, lower ? at.log_upper : at.log_lower);
  for (double& value : tail) value = std::min(value, 0.0);
  return tail;
}

double outside_support(Function function, bool above) {
  const bool is_certain = above ? function == Function::cdf || function == Function::log_cdf
                                : function == Function::sf || function == Function::log_sf;
  if (is_logarithm(function)) return is_certain ? 0 : -kInfinity;
  return is_certain ? 1 : 0;
}

}  // namespace

AnyModel as_any(const PhaseType& model) {
  return {[&model] { return std::make_unique<PlainFunctions>(model); }, model.generator()};
}

void for_each_batch(const AnyModel& model, Index count, Index threads,
                    const std::function<void(Functions&, Index, Index)>& task) {
  // Small batches stay in the cache, but each repeats the sweep over the phases.
  const Index batch = std::clamp<Index>(64 * model.last.jumps.values.size(), 8192, 1 << 20);
  const Index batches = (count + batch - 1) / batch;
  std::vector<std::unique_ptr<Functions>> workers(batches > 1 ? resolve_threads(threads) : 1);
  parallel_for(batches, threads, [&](Index item, Index worker) {
    if (!workers[worker]) workers[worker] = model.functions();
    task(*workers[worker], item * batch, std::min(count, (item + 1) * batch));
  });
}

double latest_hazard(const AnyModel& model, Values x, double span, double enough) {
  const double origin = model.cuts.empty() ? 0 : model.cuts.back();
  const double last_asked = x.empty() ? 0 : std::min(std::ranges::max(x), 1e307);
  for (span = std::max(model.discrete ? std::ceil(span) : span, origin); origin + span < last_asked;
       span *= 4) {
    const Vector logs = evaluate(model, Function::log_sf, Vector{origin, origin + span}, 1);
    if (!(logs[1] - logs[0] > -enough)) break;
  }
  return std::min(origin + span, std::numeric_limits<double>::max());
}

Vector evaluate(const AnyModel& model, Function function, Values x, Index threads, double latest) {
  const bool is_hazard = function == Function::hazard;
  const bool is_density = is_hazard || function == Function::pdf || function == Function::log_pdf;
  const auto is_inside = [=, discrete = model.discrete](double time) {
    if (time == kInfinity) return is_hazard;
    if (discrete) return time >= 1 && (!is_density || time == std::floor(time));
    return is_density ? time >= 0 : time > 0;
  };

  Vector result(x.size());
  for_each_batch(model, x.size(), threads, [&](Functions& at, Index begin, Index end) {
    std::vector<Index> inside(end - begin);
    Index count = 0;
    for (Index k = begin; k < end; ++k) {
      if (is_inside(x[k])) {
        inside[count++] = k;
      } else {
        result[k] = outside_support(function, x[k] == kInfinity);
      }
    }
    inside.resize(count);
    sort_by_time(x, inside);
    Vector times(count);
    for (Index k = 0; k < count; ++k) times[k] = std::min(x[inside[k]], latest);
    for (Index k = 0; k < count && model.discrete; ++k) times[k] = std::floor(times[k]);
    Vector& values = logs_of(at, function, times, model.discrete);
    if (!is_logarithm(function)) exponentiate(values);
    for (Index k = 0; k < count; ++k) result[inside[k]] = values[k];
  });
  return result;
}

}  // namespace detail

Vector PhaseType::evaluate(Function function, Values x) const {
  using namespace detail;
  require_each("x", x, "a number", [](double time) { return !std::isnan(time); });
  const AnyModel model = as_any(*this);
  const double latest =
      function == Function::hazard ? latest_hazard(model, x, 1e8 * moment(1), 1e8) : kInfinity;
  const auto exact = [&](Values times) {
    return detail::evaluate(model, function, times, 0, latest);
  };
  const bool is_probability = function == Function::cdf || function == Function::sf;
  return at_many_times(x, exact, is_probability ? 1 : kInfinity);
}

}  // namespace phcore
