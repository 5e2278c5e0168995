#include "online/track.hpp"

#include <algorithm>

#include "fitting/erlang_mixture.hpp"
#include "fitting/likelihood.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "online/starts.hpp"

namespace phcore {
namespace {

using namespace detail;

// Both families' θ is the weights, the rates, and then any shapes.
Vector joined(Vector weights, const Vector& rates, const Vector& shapes) {
  weights.insert(weights.end(), rates.begin(), rates.end());
  weights.insert(weights.end(), shapes.begin(), shapes.end());
  return weights;
}

Vector theta_of(const StreamModel& model, double unit) {
  Vector theta = joined(model.weights, model.rates, model.shapes);
  const Index size = model.weights.size();
  for (Index i = 0; i < size; ++i) {
    theta[i] = coarsened(theta[i]);
    theta[size + i] = coarsened(std::clamp(theta[size + i] * unit, 1e-100, 1e100));
  }
  const double total = sum(Values(theta).first(size));
  for (Index i = 0; i < size; ++i) theta[i] /= total;
  return theta;
}

void assign(StreamModel& model, const Vector& theta, double unit) {
  const Index size = model.weights.size();
  for (Index i = 0; i < size; ++i) {
    model.weights[i] = theta[i];
    model.rates[i] = std::clamp(theta[size + i] / unit, 1e-300, 1e300);
    if (!model.shapes.empty()) model.shapes[i] = std::round(theta[2 * size + i]);
  }
}

// Blends the statistics of θ into the track's, and takes the M-step from the blend.
void step_towards(Track& track, Statistics& statistics, double step, const Layout& layout,
                  Vector& theta, double unit) {
  if (!std::isfinite(sum(statistics.counts) + sum(statistics.exposure))) return;
  const auto blend = [step](double& kept, double& fresh, double scale) {
    kept = std::clamp((1 - step) * kept + step * fresh * scale, 0.0, 1e300);
    fresh = kept / scale;
  };
  const Index size = track.starts.size();
  for (Index i = 0; i < size; ++i) {
    blend(track.starts[i], statistics.counts[i], 1);
    blend(track.stages[i], statistics.counts[size + i], 1);
    blend(track.sojourn[i], statistics.exposure[size + i], unit);
  }
  maximize(layout, statistics, theta);
  assign(track.model, theta, unit);
}

// A race on one objective: most refits are too short to repay the driver's copies of it.
Vector best_climb(Objective& objective, const std::vector<Vector>& starts, Index iterations,
                  double tol) {
  Tally tally;
  std::vector<Climber> field(starts.begin(), starts.end());
  if (field.size() > 1) {
    for (Climber& climber : field) {
      climber.climb(objective, Method::automatic, iterations / 3, tol, tally);
    }
  }
  Climber& best = *std::ranges::max_element(field, {}, &Climber::value);
  best.climb(objective, Method::automatic, iterations, tol, tally);
  return best.parameters();
}

}  // namespace

PhaseType StreamModel::distribution() const {
  if (shapes.empty()) return PhaseType::cf1(weights, rates);
  return ErlangMixture(Family::hyper_erlang, 1).model(joined(weights, rates, shapes), 1);
}

namespace detail {

Estimator::Estimator(const OnlineOptions::Structure& structure, Index place)
    : structure_(structure), place_(place) {
  FitOptions options;
  options.family = structure.family;
  options.order = structure.order;
  family_ = make_family(options);
}

Track Estimator::refit(const Digest& values, const StreamModel* earlier, Effort effort) const {
  const double unit = values.range.unit;
  const double weight = values.data.total_weight();
  const Problem problem(values.data, [&](const RowModel& model) {
    return std::make_unique<Likelihood>(model, Precision::search(), values.data);
  });
  const std::unique_ptr<Objective> objective = problem.objective(*family_);
  // A climb stops once a step gains 0.002 in the log-likelihood of all the values.
  const double tol = std::max(0.002 / weight, 1e-8);

  std::vector<Vector> starts = quick_starts(structure_, problem.profile());
  if (earlier != nullptr) starts.push_back(theta_of(*earlier, unit));
  if (effort.searches) {
    Driver driver({.tol = tol / 100, .seed = effort.seed, .threads = 1}, weight, 0);
    starts.push_back(family_->search(problem, driver).parameters());
  }
  Vector theta = best_climb(*objective, starts, effort.iterations, tol);
  objective->canonicalize(theta);

  const bool has_shapes = structure_.family != Family::cf1;
  const Vector zeros(theta.size() / (has_shapes ? 3 : 2));
  Track track{
      {place_, zeros, zeros, has_shapes ? zeros : Vector()}, zeros, zeros, zeros, kWorstScore};
  assign(track.model, theta, unit);
  if (const double value = objective->evaluate(theta); std::isfinite(value)) {
    const double penalty = free_parameters(track.model) * std::log(std::max(weight, 2.0)) / 2;
    track.score = weight * value - penalty;  // −BIC / 2
    Statistics statistics;
    objective->expect(Paths::complete, statistics);
    step_towards(track, statistics, 1, objective->layout(theta), theta, unit);
  }
  return track;
}

double Estimator::loglik(const StreamModel& model, const Terms& batch, double unit) {
  theta_ = theta_of(model, unit);
  logs_.resize(batch.rows().size());
  try {
    family_->evaluate(theta_, batch.rows(), logs_.data());
  } catch (const LimitError&) {
    return -kInfinity;
  }
  return batch.total_weight() * batch.weighted_sum(logs_);
}

double Estimator::absorb(Track& track, const Terms& batch, double unit, double step) {
  const double value = loglik(track.model, batch, unit);
  if (!std::isfinite(value)) return value;
  batch.count_rows(logs_, 0, Paths::seen, counts_);
  family_->expect(counts_, statistics_);
  step_towards(track, statistics_, step, family_->layout(theta_), theta_, unit);
  return value;
}

}  // namespace detail
}  // namespace phcore
