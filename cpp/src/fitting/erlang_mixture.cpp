#include "fitting/erlang_mixture.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail {
namespace {

// Where two tails agree to this, their difference is taken by quadrature instead.
constexpr double kNarrow = 1e-3;

// The mass of (from, to] and of the next shape's, in scaled time, by Gauss's three nodes.
std::pair<Wide, Wide> narrow_masses(double shape, double from, double width) {
  std::pair<Wide, Wide> masses;
  const double log_norm = log_factorial(shape - 1);
  for (const double node : {-1.0, 0.0, 1.0}) {
    const double z = from + width * (0.5 + node * std::sqrt(0.15));
    const Wide part = Wide::exp((shape - 1) * std::log(z) - z - log_norm) * Wide(width) *
                      (node == 0 ? 8.0 / 18 : 5.0 / 18);
    masses.first += part;
    masses.second += part * (z / shape);
  }
  return masses;
}

}  // namespace

std::vector<Branch> to_branches(Values theta) {
  const Index count = theta.size() / 3;
  std::vector<Branch> branches(count);
  for (Index j = 0; j < count; ++j) {
    branches[j] = {theta[j], theta[count + j],
                   static_cast<Index>(std::lround(theta[2 * count + j]))};
  }
  return branches;
}

Vector to_theta(const std::vector<Branch>& branches) {
  const Index count = branches.size();
  double total = 0;
  for (const Branch& branch : branches) total += branch.weight;
  Vector theta(3 * count);
  for (Index j = 0; j < count; ++j) {
    theta[j] = branches[j].weight / total;
    theta[count + j] = branches[j].rate;
    theta[2 * count + j] = static_cast<double>(branches[j].shape);
  }
  return theta;
}

std::unique_ptr<RowModel> ErlangMixture::clone(Precision /*precision*/) const {
  return std::make_unique<ErlangMixture>(family_, order_);
}

Layout ErlangMixture::layout(Values theta) const {
  return {{Scale::simplex, theta.size() / 3}, {Scale::log, 2 * (theta.size() / 3)}};
}

// An Erlang time is below t when a Poisson count of mean z = rate · t reaches the shape.
ErlangMixture::Tails ErlangMixture::tails(double shape, double log_shape_factorial,
                                          double scaled_time) {
  const double z = scaled_time;
  if (z == 0 || z == kInfinity) return {z == 0, {}, {}};
  const Wide at_shape = Wide::exp(shape * std::log(z) - z - log_shape_factorial);
  const bool is_lower = z < shape;
  double term = 1;
  double total = 0;
  for (int k = 1; term > 1e-17 * total; ++k) {
    term *= is_lower ? z / (shape + k) : (shape + 1 - k) / z;
    total += term;
  }
  const Wide without = at_shape * total;
  const Wide with = at_shape * (total + 1);
  return is_lower ? Tails{true, with, without} : Tails{false, without, with};
}

void ErlangMixture::evaluate_points(Values theta, double* logs) {
  const Vector& x = rows_->points;
  const Index count = x.size();
  const Index branches = shapes_.size();
  log_points_.resize(count);
  log_each(x.data(), count, log_points_.data());
  point_share_.resize(branches * count);
  peak_.assign(count, -kInfinity);
  for (Index j = 0; j < branches; ++j) {
    const double rate = theta[branches + j];
    const double power = shapes_[j] - 1;
    const double scale = std::log(theta[j]) + shapes_[j] * std::log(rate) - log_factorial(power);
    double* share = point_share_.data() + j * count;
    for (Index k = 0; k < count; ++k) {
      share[k] = scale + power * std::max(log_points_[k], -1e300) - rate * x[k];
      peak_[k] = std::max(peak_[k], share[k]);
    }
  }
  point_total_.assign(count, 0);
  for (Index j = 0; j < branches; ++j) {
    double* share = point_share_.data() + j * count;
    for (Index k = 0; k < count; ++k) share[k] -= peak_[k];
    exp_each(share, count, share);
    for (Index k = 0; k < count; ++k) point_total_[k] += share[k];
  }
  log_each(point_total_.data(), count, logs);
  for (Index k = 0; k < count; ++k) logs[k] += peak_[k];
}

void ErlangMixture::evaluate_spans(Values theta, double* logs) {
  const Vector& breaks = rows_->breaks;
  const Index count = rows_->spans.size();
  const Index branches = shapes_.size();
  span_mass_.resize(branches * count);
  span_time_.resize(branches * count);
  span_total_.assign(count, {});
  tails_.assign(breaks.size() + 1, {false, {}, {}});
  for (Index j = 0; j < branches && count > 0; ++j) {
    const double rate = theta[branches + j];
    const double shape = shapes_[j];
    const double log_norm = log_factorial(shape);
    for (Index k = 0; k < breaks.size(); ++k) tails_[k] = tails(shape, log_norm, rate * breaks[k]);
    for (Index k = 0; k < count; ++k) {
      const Tails& a = tails_[rows_->spans[k].lower];
      const Tails& b = tails_[rows_->spans[k].upper];
      const auto between = [&](Wide at_a, Wide at_b) {
        return b.is_lower ? at_b - at_a : (a.is_lower ? Wide(1) - at_a : at_a) - at_b;
      };
      std::pair<Wide, Wide> masses{between(a.own, b.own), between(a.next, b.next)};
      if (masses.first < a.own * kNarrow) {
        const double from = rows_->lower(k);
        masses = narrow_masses(shape, rate * from, rate * (rows_->upper(k) - from));
      }
      span_total_[k] += span_mass_[j * count + k] = masses.first * theta[j];
      span_time_[j * count + k] = masses.second * theta[j] * (shape / rate);
    }
  }
  log_each(span_total_.data(), count, logs);
}

void ErlangMixture::evaluate(Values theta, const Rows& rows, double* logs) {
  rows_ = &rows;
  const Values shapes = theta.last(theta.size() / 3);
  shapes_.resize(shapes.size());
  std::ranges::transform(shapes, shapes_.begin(), [](double shape) { return std::round(shape); });
  evaluate_points(theta, logs);
  evaluate_spans(theta, logs + rows.points.size());
}

void ErlangMixture::expect(Values counts, Statistics& statistics) {
  const Vector& x = rows_->points;
  const Index spans = rows_->spans.size();
  const Index branches = shapes_.size();
  statistics.counts.assign(3 * branches, 0);
  statistics.exposure.assign(3 * branches, 0);
  point_weight_.resize(x.size());
  for (Index k = 0; k < x.size(); ++k) point_weight_[k] = counts[k] / point_total_[k];
  for (Index j = 0; j < branches; ++j) {
    double chosen = 0;
    double time = 0;
    for (Index k = 0; k < x.size(); ++k) {
      const double share = point_weight_[k] * point_share_[j * x.size() + k];
      chosen += share;
      time += share * x[k];
    }
    statistics.counts[j] = chosen;
    statistics.exposure[branches + j] = time;
  }
  for (Index k = 0; k < spans; ++k) {
    if (counts[x.size() + k] == 0 || !(span_total_[k] > Wide())) continue;
    const Wide weight = Wide(counts[x.size() + k]) / span_total_[k];
    for (Index j = 0; j < branches; ++j) {
      statistics.counts[j] += static_cast<double>(weight * span_mass_[j * spans + k]);
      statistics.exposure[branches + j] += static_cast<double>(weight * span_time_[j * spans + k]);
    }
  }
  for (Index j = 0; j < branches; ++j) {
    statistics.counts[branches + j] = shapes_[j] * statistics.counts[j];
  }
}

Vector ErlangMixture::parameters(const PhaseType& model, double unit) const {
  const Generator& T = model.generator();
  std::vector<Branch> branches;
  for (Index i = 0; i < T.size(); ++i) {
    const bool begins = i == 0 || T.exits[i - 1] > 0;
    if (begins) branches.push_back({model.alpha()[i], T.rates[i] * unit, 0});
    ++branches.back().shape;
    const Index jumps = T.jumps.row_start[i + 1] - T.jumps.row_start[i];
    const bool moves_on = jumps == 1 && T.jumps.column[T.jumps.row_start[i]] == i + 1;
    if ((T.exits[i] > 0 ? jumps > 0 : !moves_on) ||
        (!begins && (model.alpha()[i] > 0 || T.rates[i] != T.rates[i - 1]))) {
      reject("start is not a mixture of Erlang branches, one after the other: see phase ", i);
    }
  }
  return to_theta(branches);
}

PhaseType ErlangMixture::model(Values theta, double unit) const {
  Vector alpha, exits;
  SparseMatrix jumps;
  for (const Branch& branch : to_branches(theta)) {
    const double rate = std::clamp(branch.rate / unit, 1e-300, 1e300);
    for (Index stage = 1; stage <= branch.shape; ++stage) {
      alpha.push_back(stage == 1 ? branch.weight : 0);
      exits.push_back(stage == branch.shape ? rate : 0);
      if (stage < branch.shape) jumps.add(alpha.size(), rate);
      jumps.end_row();
    }
  }
  return {alpha, Generator::from_parts(jumps, exits)};
}

}  // namespace phcore::detail
