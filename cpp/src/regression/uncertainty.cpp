#include "regression/uncertainty.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <map>

#include "driver/coordinates.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {
namespace {

// Of the differences, in standard deviations of one observation.
constexpr double kDifference = 1e-4;
// The table runs from a share of 1e-11 ended to one of 1e-14 left.
constexpr double kLeastLevel = -25;
constexpr double kMostLevel = 3.5;

/// log(−log S) of T₀.
class Levels {
 public:
  Levels(const RowModel& baseline, ClockKind kind, Index columns)
      : baseline_(baseline.clone(Precision::likelihood())), kind_(kind), columns_(columns) {}

  /// Not finite where the clock is out of range.
  Vector at(Values theta, Values log_times) {
    const Index clock_size = LogClock::parameter_count(kind_);
    const Index own = theta.size() - columns_ - clock_size;
    const LogClock clock(kind_, theta.subspan(own, clock_size));
    const Index count = log_times.size();
    Vector lower(2 * count), upper(2 * count, kInfinity), logs(2 * count), levels(count);
    for (Index k = 0; k < count; ++k) {
      const double v = clock.at(log_times[k]).v.value;
      if (!(std::abs(v) < kMostLogTime)) levels[k] = kInfinity;
      upper[k] = lower[count + k] = levels[k] == 0 ? std::exp(v) : 1;
    }
    rows_.set_spans(lower, upper, 2 * count);
    baseline_->evaluate(theta.first(own), rows_, logs.data());
    for (Index k = 0; k < count; ++k) {
      levels[k] += std::log(logs[k] < -1 ? -std::log1p(-std::exp(logs[k])) : -logs[count + k]);
    }
    return levels;
  }

  /// Log times between which the level is nearly straight.
  Vector grid(Values theta) {
    std::map<double, double> table;
    for (const double direction : {-1.0, 1.0}) {
      for (double y = 0; std::abs(y) < 600; y += direction * (0.01 + 0.3 * std::abs(y))) {
        const double level = at(theta, Vector{y})[0];
        if (std::isfinite(level)) table[y] = level;
        if (direction < 0 ? level < kLeastLevel : level > kMostLevel) break;
      }
    }
    Vector open;
    for (const auto& [y, level] : table) open.push_back(y);
    if (!open.empty()) open.pop_back();
    for (int round = 0; round < 12 && !open.empty(); ++round) open = halve(theta, open, table);
    Vector log_times;
    log_times.reserve(table.size());
    for (const auto& [y, level] : table) log_times.push_back(y);
    return log_times;
  }

 private:
  // Halves the cells that begin at `open`, and returns the halves that may need it again.
  Vector halve(Values theta, const Vector& open, std::map<double, double>& table) {
    Vector middles, still_open;
    for (const double y : open) middles.push_back((y + table.upper_bound(y)->first) / 2);
    const Vector levels = at(theta, middles);
    for (Index k = 0; k < open.size(); ++k) {
      const double below = table[open[k]];
      const double above = table.upper_bound(open[k])->second;
      const double size = 1 + std::abs(levels[k]);
      if (above < kLeastLevel || below > kMostLevel || !std::isfinite(size)) continue;
      table[middles[k]] = levels[k];
      if (above - below > 0.15 * size || std::abs((above + below) / 2 - levels[k]) > 3e-4 * size) {
        still_open.insert(still_open.end(), {open[k], middles[k]});
      }
    }
    return still_open;
  }

  std::unique_ptr<RowModel> baseline_;
  ClockKind kind_;
  Index columns_;
  Rows rows_;
};

/// R with R Rᵀ the inverse of an information, whose eigenvalues count as at least `floor`.
Eigen::MatrixXd inverse_root(const Eigen::MatrixXd& information, double floor) {
  if (information.size() == 0) return information;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(information);
  return solver.eigenvectors() *
         solver.eigenvalues().cwiseAbs().cwiseMax(floor).cwiseSqrt().cwiseInverse().asDiagonal();
}

/// A B, by a plain loop: Eigen's blocked products would take longer to compile than these to run.
Eigen::MatrixXd product(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  return a.lazyProduct(b);
}

Matrix by_rows(const Eigen::MatrixXd& matrix) {
  Matrix result(static_cast<Index>(matrix.rows()), static_cast<Index>(matrix.cols()));
  Eigen::MatrixXd::Map(result.values.data(), matrix.cols(), matrix.rows()) = matrix.transpose();
  return result;
}

}  // namespace

// The information is the difference of exact gradients, in the driver's coordinates, each scaled by
// its metric. A phase-type baseline has directions that change little or nothing; the floor gives
// those a wide but finite spread, and the coefficients take what is left after all of them.
Uncertainty uncertainty_at(const Vector& theta, Objective& objective, const RowModel& baseline,
                           ClockKind kind, const Design& design) {
  const Layout layout = objective.layout(theta);
  Vector x, gradient, metric, moved;
  Statistics statistics;
  const auto differentiate = [&](const Vector& at) {
    Watch::poll();
    to_parameters(layout, at, moved);
    if (!std::isfinite(objective.evaluate(moved))) return;  // at the edge of a clock's range
    objective.expect(objective.has_unseen() ? Paths::net : Paths::complete, statistics);
    to_gradient(layout, at, moved, statistics, gradient);
  };
  to_coordinates(layout, theta, x);
  differentiate(x);
  const Vector at_top = gradient;
  if (objective.has_unseen()) objective.expect(Paths::seen, statistics);
  to_metric(layout, x, theta, statistics, gradient, metric);

  std::vector<Index> free;
  Vector units;
  for (Index i = 0; i < x.size(); ++i) {
    const bool is_coefficient = i + design.columns >= x.size();
    if (!is_coefficient && statistics.counts[i] == 0 && statistics.exposure[i] == 0) continue;
    if (metric[i] == 0) continue;
    free.push_back(i);
    units.push_back(std::min(std::sqrt(metric[i]), 30.0));
  }

  Levels levels(baseline, kind, design.columns);
  Uncertainty result{.coefficients = design.coefficients(theta), .log_times = levels.grid(theta)};
  result.levels = levels.at(theta, result.log_times);
  const auto size = static_cast<Eigen::Index>(free.size());
  const auto p = static_cast<Eigen::Index>(design.columns);
  const auto times = static_cast<Eigen::Index>(result.levels.size());
  const Eigen::Index own = size - p;
  const bool is_one_sided = design.log_times.size() > 10 * kFewTimes;
  const double step = is_one_sided ? kDifference / 10 : kDifference;
  Eigen::MatrixXd information = Eigen::MatrixXd::Zero(size, size);
  Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(times, own);
  for (Eigen::Index j = 0; j < size; ++j) {
    for (const double side : {-step, step}) {
      Vector beside = x;
      beside[free[j]] += side * units[j];
      gradient = at_top;
      if (side > 0 || !is_one_sided) differentiate(beside);
      for (Eigen::Index i = 0; i < size; ++i) {
        const double half = -gradient[free[i]] * units[i] / ((is_one_sided ? 2 : 4) * side);
        information(i, j) += half;
        information(j, i) += half;
      }
      if (j >= own) continue;
      to_parameters(layout, beside, moved);
      const Vector there = levels.at(moved, result.log_times);
      slopes.col(j) += Eigen::VectorXd::Map(there.data(), times) / (2 * side);
    }
  }

  const double count = std::max(design.total_weight, static_cast<double>(design.owners.size()));
  const double root_weight = std::sqrt(design.total_weight);
  const Eigen::MatrixXd root = inverse_root(information.topLeftCorner(own, own), 0.02 / count);
  const Eigen::MatrixXd shared = product(root.transpose(), information.topRightCorner(own, p));
  const Eigen::MatrixXd left =
      information.bottomRightCorner(p, p) - product(shared.transpose(), shared);
  Eigen::MatrixXd to_given =
      Eigen::MatrixXd::Map(design.unwhitening.values.data(), p, p).transpose();
  for (Eigen::Index j = 0; j < p; ++j) to_given.col(j) *= units[own + j];
  const Eigen::MatrixXd spread = product(to_given, inverse_root(left, 1e-12)) / root_weight;
  result.covariance = by_rows(product(spread, spread.transpose()));

  const Eigen::MatrixXd level_spread = product(slopes, root);
  Eigen::MatrixXd following = -product(level_spread, shared);
  for (Eigen::Index j = 0; j < p; ++j) {  // times the inverse of `to_given`, which is triangular
    for (Eigen::Index i = 0; i < j; ++i) following.col(j) -= to_given(i, j) * following.col(i);
    following.col(j) /= to_given(j, j);
  }
  result.level_slopes = by_rows(following);
  for (Eigen::Index k = 0; k < times; ++k) {
    result.level_errors.push_back(level_spread.row(k).norm() / root_weight);
    result.log_times[k] += design.log_unit;
  }
  return result;
}

}  // namespace phcore::detail
