// The model nearest to a density, as a fit to the nodes of a quadrature rule.
#include "phcore/approximate.hpp"

#include <algorithm>

#include "approximation/density_panels.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore {
namespace {

using namespace detail;

TabulatedDensity midpoint_rule(const Density& target, const Vector& edges) {
  require_non_negative("grid", edges);
  if (edges.size() < 2) reject("grid has ", edges.size(), " entries; it must have at least 2");
  require_ascending("grid", edges);
  TabulatedDensity rule{.whole_axis = false};
  for (Index k = 1; k < edges.size(); ++k) {
    rule.nodes.push_back(edges[k - 1] / 2 + edges[k] / 2);
    rule.widths.push_back(edges[k] - edges[k - 1]);
  }
  rule.density = density_at(target, rule.nodes);
  require_finite("the density at the midpoints of grid", rule.density);
  if (std::ranges::max(rule.density) == 0) {
    reject("target is zero at every midpoint of grid; the grid must cover its mass");
  }
  return rule;
}

WeightedTimes as_weighted(const TabulatedDensity& rule) {
  WeightedTimes nodes{rule.nodes, rule.widths};
  for (Index k = 0; k < rule.nodes.size(); ++k) nodes.weights[k] *= rule.density[k];
  return nodes;
}

// The last `most` of the mass as one node at its mean: that far out, log g is linear.
void shorten_tail(WeightedTimes& nodes, double most) {
  double mass = 0, moment = 0;
  for (; mass + nodes.weights.back() <= most; nodes.weights.pop_back(), nodes.times.pop_back()) {
    mass += nodes.weights.back();
    moment += nodes.weights.back() * nodes.times.back();
  }
  if (mass == 0) return;
  nodes.times.push_back(moment / mass);
  nodes.weights.push_back(mass);
}

double divergence(const TabulatedDensity& rule, const PhaseType& model) {
  const Vector logs = model.evaluate(Function::log_pdf, rule.nodes);
  CarefulSum total;
  for (Index k = 0; k < logs.size(); ++k) {
    total.add(rule.widths[k] * rule.density[k] * (std::log(rule.density[k]) - logs[k]));
  }
  return std::max(total.value(), 0.0);
}

double area_between(const TabulatedDensity& rule, const PhaseType& model) {
  const Vector fitted = model.evaluate(Function::pdf, rule.nodes);
  double area = 0;
  for (Index k = 0; k < fitted.size(); ++k) {
    const double gap = rule.widths[k] * (rule.density[k] - fitted[k]);
    area += rule.whole_axis ? 2 * std::max(gap, 0.0) : std::abs(gap);
  }
  return area;
}

// The same distribution with more phases, in front, where next to no path enters.
PhaseType with_more_phases(const PhaseType& cf1, Index order) {
  const Vector& old = cf1.generator().rates;
  const Index added = order - old.size();
  Vector alpha(added, 1e-28), rates;
  for (Index k = 0; k < added; ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(added - 1);
    rates.push_back(old[std::lrint(share * static_cast<double>(old.size() - 1))] *
                    (1.05 + 0.2 * share));
  }
  alpha.insert(alpha.end(), cf1.alpha().begin(), cf1.alpha().end());
  rates.insert(rates.end(), old.begin(), old.end());
  return PhaseType::cf1(std::move(alpha), std::move(rates));
}

Approximation nearest(const Density& target, const DensityPanels& panels, bool has_mean,
                      ApproximationOptions options) {
  const Index order = options.start ? options.start->order() : options.order;
  const bool is_kl = options.distance == Distance::kl;
  // The divergence falls fast with the order, and the tolerance has to stay below it.
  double default_tol =
      is_kl ? std::max(1e-9 / std::pow(static_cast<double>(order), 2), 1e-14) : 1e-9;
  const bool searches = !options.start && options.method == Method::automatic && !options.grid;
  if (is_kl && searches && options.family == Family::cf1 && order > 64 && order <= 2000) {
    // Below 1e-7, optima differ by less than a search can see: refine the smaller model.
    ApproximationOptions smaller = options;
    smaller.order = order / 2;
    if (const Approximation half = nearest(target, panels, has_mean, smaller); half.kl < 1e-7) {
      options.start = with_more_phases(half.model, order);
      default_tol = std::max(3e-5 * half.kl, 1e-15);
    }
  }
  if (options.tol < 0) options.tol = default_tol;

  const double closeness = 0.35 * std::sqrt(std::min<double>(order, 2000));
  const auto choose_rule = [&] {
    if (options.grid) return midpoint_rule(target, *options.grid);
    if (is_kl) return panels.rule(closeness, 8, 1e-13, has_mean ? 1e-20 : 1e-6);
    return panels.rule(4 + 2 * closeness, 4, 1e-8, 1e-8);  // only many nodes resolve |f − g|
  };
  const TabulatedDensity rule = choose_rule();
  WeightedTimes nodes = as_weighted(rule);
  if (is_kl && !options.grid) shorten_tail(nodes, 1e-13);
  Approximation result{is_kl ? fit({.exact = nodes}, options) : fit_l1(rule, options), nodes};

  const TabulatedDensity fine = panels.rule(8 + 4 * closeness, 10, 1e-20, has_mean ? 1e-30 : 1e-9);
  result.kl = has_mean ? divergence(fine, result.model) : kInfinity;
  result.l1 = area_between(options.grid ? rule : fine, result.model);
  return result;
}

}  // namespace

Density::Density(std::function<double(double)> at) {
  if (!at) return;
  pdf = [at = std::move(at)](Values x) {
    Vector values(x.size());
    std::ranges::transform(x, values.begin(), std::cref(at));
    return values;
  };
}

Approximation approximate(const Density& target, const ApproximationOptions& options) {
  const DensityPanels panels(target);
  const bool has_mean = panels.moment(1) < kInfinity;
  Approximation result = nearest(target, panels, has_mean, options);
  result.has_mean = has_mean;
  result.has_variance = has_mean && panels.moment(2) < kInfinity;
  return result;
}

Approximation approximate(std::function<double(double)> pdf, const ApproximationOptions& options) {
  return approximate(Density(std::move(pdf)), options);
}

double typical_time(const Density& target) {
  const DensityPanels panels(target);
  const double mean = panels.moment(1);
  return mean < kInfinity ? mean : panels.median();
}

}  // namespace phcore
