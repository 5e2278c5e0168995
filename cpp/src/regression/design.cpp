#include "regression/design.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <utility>

#include "fitting/condensed_intervals.hpp"
#include "fitting/stages.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "model/observations.hpp"

namespace phcore::detail {
namespace {

// The least share of a covariate's variance that the others leave unexplained.
constexpr double kLeastOwnVariance = 1e-24;
constexpr Index kFewIntervals = 300;

Eigen::Map<Eigen::VectorXd> column_of(Vector& values, Index size, Index j = 0) {
  return {values.data() + j * size, static_cast<Eigen::Index>(size)};
}

Eigen::Map<const Eigen::VectorXd> column_of(Values values, Index size, Index j = 0) {
  return {values.data() + j * size, static_cast<Eigen::Index>(size)};
}

void check_cases(const Cases& cases) {
  const Index count = cases.lower.size();
  require_length("upper", cases.upper.size(), count, "lower");
  require_length("a column of covariates", cases.covariates.rows, count, "lower");
  require_length("covariates", cases.covariates.values.size(), count * cases.covariates.columns,
                 "its shape");
  if (!cases.weights.empty()) require_length("weights", cases.weights.size(), count, "lower");
  if (!cases.entry.empty()) require_length("entry", cases.entry.size(), count, "lower");
  require_non_negative("lower", cases.lower);
  require_non_negative("weights", cases.weights);
  require_non_negative("entry", cases.entry);
  require_finite("covariates", cases.covariates.values);
  for (Index k = 0; k < count; ++k) {
    const double entry = cases.entry.empty() ? 0 : cases.entry[k];
    if (!(cases.upper[k] >= cases.lower[k]) || (entry > 0 && cases.upper[k] <= entry)) {
      reject("upper[", k, "] is ", cases.upper[k], "; it must be at least lower, and after entry");
    }
  }
}

}  // namespace

Observations condensed(const Observations& residuals, double phases, double tolerance) {
  const double panels = std::ceil(1.2 * std::sqrt(std::min(phases, 1e6)));
  Observations few =
      condense(residuals, {.per_octave = static_cast<Index>(panels), .nodes = 6}).tidy();
  if (few.intervals.lower.size() <= kFewIntervals) return few;
  few.intervals =
      condense_intervals(few.intervals, static_cast<Index>(std::min(phases, 1e6)), tolerance);
  return few.tidy();
}

Observations pooled(const Cases& cases, std::vector<Index>& owners) {
  check_cases(cases);
  Observations data;
  std::array<std::vector<Index>, 4> by_kind;
  for (Index k = 0; k < cases.lower.size(); ++k) {
    const double weight = weight_at(cases.weights, k);
    if (weight == 0) continue;
    const auto add = [&](Vector& times, double time, Vector& weights, Index kind) {
      times.push_back(time);
      weights.push_back(weight);
      by_kind[kind].push_back(k);
    };
    const double entry = cases.entry.empty() ? 0 : cases.entry[k];
    const double lower = std::max(cases.lower[k], entry);
    const double upper = cases.upper[k];
    if (entry > 0) add(data.entries.times, entry, data.entries.weights, 2);
    if (upper == kInfinity) {
      add(data.censored.times, lower, data.censored.weights, 1);
    } else if (lower == upper && upper > 0) {
      add(data.exact.times, upper, data.exact.weights, 0);
    } else {
      add(data.intervals.lower, lower, data.intervals.weights, 3);
      data.intervals.upper.push_back(upper);
    }
  }
  if (std::ranges::count(data.intervals.upper, 0.0) > 0) {
    std::ranges::replace(data.intervals.upper, 0.0, zero_bound(data));
  }
  for (const auto& part : by_kind) owners.insert(owners.end(), part.begin(), part.end());
  return data;
}

Design::Design(const Cases& cases) {
  std::vector<Index> owned;
  const Observations data = pooled(cases, owned);
  // A fit of the times alone has the same reasons to refuse them.
  ScaledData(condensed(data, 1, 1)).require_a_lower_bound();
  set_times(data, owned);
  const Index count = cases.lower.size();
  case_weights.resize(count);
  Vector ended(count);
  for (Index k = 0; k < count; ++k) {
    case_weights[k] = weight_at(cases.weights, k) / total_weight;
    ended[k] = cases.upper[k] < kInfinity ? case_weights[k] : 0;
  }
  set_covariates(cases.covariates, ended);
}

Design::Design(const Observations& tidy) {
  for (const Vector* part : {&tidy.exact.weights, &tidy.censored.weights, &tidy.entries.weights,
                             &tidy.intervals.weights}) {
    case_weights.insert(case_weights.end(), part->begin(), part->end());
  }
  std::vector<Index> owned(case_weights.size());
  std::iota(owned.begin(), owned.end(), Index{0});
  set_times(tidy, owned);
  for (double& weight : case_weights) weight /= total_weight;
  if (!tidy.window.lower.empty()) case_weights.push_back(1);
}

void Design::set_times(const Observations& data, const std::vector<Index>& cases) {
  total_weight = data.total_weight();
  Index row = 0;
  const auto add = [&](double time, Index owner) {
    if (time == 0 || time == kInfinity) return Rows::kNone;
    log_times.push_back(std::log(time));
    owners.push_back(owner);
    return owners.size() - 1;
  };
  const auto add_all = [&](const WeightedTimes& part, double sign) {
    const Index before = weights.size();
    for (Index k = 0; k < part.times.size(); ++k) {
      if (add(part.times[k], cases[row++]) == Rows::kNone) continue;
      weights.push_back(sign * part.weights[k] / total_weight);
    }
    return weights.size() - before;
  };
  exact = add_all(data.exact, 1);
  censored = add_all(data.censored, 1);
  entries = add_all(data.entries, -1);
  double ended = sum(Values(weights).first(exact));
  double total = dot(weights.data(), log_times.data(), exact);
  constant = data.constant - total_weight * total;
  for (Index k = 0; k < data.intervals.lower.size(); ++k, ++row) {
    spans.push_back(
        {add(data.intervals.lower[k], cases[row]), add(data.intervals.upper[k], cases[row])});
    span_weights.push_back(data.intervals.weights[k] / total_weight);
    ended += span_weights.back();
    total += span_weights.back() * log_times.back();
  }
  for (Index k = 0; k < data.window.lower.size(); ++k) {
    spans.push_back({add(data.window.lower[k], row), add(data.window.upper[k], row)});
  }
  count_in(total / ended);
}

void Design::count_in(double unit) {
  for (double& log_time : log_times) log_time -= unit - log_unit;
  log_unit = unit;
}

// Gram and Schmidt. The cases that ended hold most of the information, so they count for half.
void Design::set_covariates(const Matrix& given, Values ended) {
  const Index count = given.rows;
  columns = given.columns;
  if (columns > kMostRegressionParameters) {
    reject<LimitError>("there are ", columns, " covariates; the limit is ",
                       kMostRegressionParameters);
  }
  covariates.resize(count * columns);
  for (Index k = 0; k < count; ++k) {
    for (Index j = 0; j < columns; ++j) covariates[j * count + k] = given(k, j);
  }
  const Eigen::VectorXd shares = column_of(ended, count) / sum(ended);
  const Eigen::VectorXd blend = (shares + column_of(case_weights, count)) / 2;
  Eigen::Index heaviest = 0;
  shares.maxCoeff(&heaviest);
  unwhitening = Matrix(columns, columns);
  for (Index j = 0; j < columns; ++j) {
    auto x = column_of(covariates, count, j);
    const double first = x[heaviest];  // so that a constant becomes exactly zero
    x.array() -= first;
    const double mean = shares.dot(x);
    x.array() -= mean;
    centre.push_back(first + mean);
    const double size = x.cwiseAbs().maxCoeff();
    x /= size;
    unwhitening(j, j) = 1 / size;
    const double before = blend.dot(x.cwiseAbs2());
    for (Index i = 0; i < j; ++i) {
      const auto earlier = column_of(covariates, count, i);
      const double along = blend.dot(x.cwiseProduct(earlier));
      x -= along * earlier;
      for (Index r = 0; r <= i; ++r) unwhitening(r, j) -= along * unwhitening(r, i);
    }
    const double own = blend.dot(x.cwiseAbs2());
    if (!(own > kLeastOwnVariance * before)) {
      reject("covariate ", j, " is constant, or a combination of those before it");
    }
    x /= std::sqrt(own);
    for (Index r = 0; r <= j; ++r) unwhitening(r, j) /= std::sqrt(own);
  }
}

void Design::predict(Values riders, Vector& shifts) const {
  const Index count = case_weights.size();
  shifts.assign(count, 0);
  for (Index j = 0; j < columns; ++j) {
    column_of(shifts, count) += std::log(riders.last(columns)[j]) * column_of(covariates, count, j);
  }
}

Vector Design::gather(Values scores) const {
  Vector totals(columns);
  for (Index j = 0; j < columns; ++j) {
    totals[j] = column_of(scores, scores.size()).dot(column_of(covariates, scores.size(), j));
  }
  return totals;
}

Observations Design::residuals(ClockKind kind, Values riders) const {
  const LogClock clock(kind, riders.first(riders.size() - columns));
  Vector shifts;
  predict(riders, shifts);
  Observations data{.constant = constant};
  Vector times(log_times.size());
  CarefulSum stretch;
  for (Index k = 0; k < times.size(); ++k) {
    const LogClock::Reading reading = clock.at(log_times[k] - shifts[owners[k]]);
    times[k] = std::exp(std::clamp(reading.v.value, -700.0, 700.0));
    if (k < exact) stretch.add(weights[k] * (reading.v.value + reading.log_speed.value));
    if (k >= weights.size()) continue;
    WeightedTimes& part = k < exact ? data.exact : (weights[k] > 0 ? data.censored : data.entries);
    part.times.push_back(times[k]);
    part.weights.push_back(std::abs(weights[k]) * total_weight);
  }
  data.constant += total_weight * stretch.value();
  for (Index k = 0; k < spans.size(); ++k) {
    WeightedIntervals& part = k < span_weights.size() ? data.intervals : data.window;
    part.lower.push_back(spans[k].lower == Rows::kNone ? 0 : times[spans[k].lower]);
    part.upper.push_back(spans[k].upper == Rows::kNone ? kInfinity : times[spans[k].upper]);
    if (k < span_weights.size()) part.weights.push_back(span_weights[k] * total_weight);
  }
  return data;
}

Vector Design::coefficients(Values riders) const {
  Vector result(columns);
  for (Index j = 0; j < columns; ++j) {
    const double own = std::log(riders.last(columns)[j]);
    for (Index i = 0; i <= j; ++i) result[i] += unwhitening(i, j) * own;
  }
  return result;
}

Vector Design::riders(Values coefficients) const {
  require_length("coefficients", coefficients.size(), columns, "the covariates");
  require_finite("coefficients", coefficients);
  Vector result(coefficients.begin(), coefficients.end());
  for (Index j = columns; j-- > 0;) {
    const double own = result[j] / unwhitening(j, j);
    for (Index i = 0; i < j; ++i) result[i] -= unwhitening(i, j) * own;
    result[j] = std::exp(own);
  }
  return result;
}

}  // namespace phcore::detail
