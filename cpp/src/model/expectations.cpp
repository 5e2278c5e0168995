// The likelihood and the E-step of a given model.
#include "phcore/expectations.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "model/expectations.hpp"
#include "model/functions.hpp"
#include "model/observations.hpp"
#include "model/terms.hpp"
#include "phcore/srm.hpp"

namespace phcore {
namespace {

using namespace detail;

double weighted_sum(const Vector& values, const Vector& weights) {
  CarefulSum total;
  for (Index k = 0; k < values.size(); ++k) {
    if (weight_at(weights, k) > 0) total.add(weight_at(weights, k) * values[k]);
  }
  return total.value();
}

struct Parts {
  double rows;        // the log-likelihood without the window
  double log_window;  // log P(window)
};

// Times are evaluated in pieces as they come; only the intervals need to be sorted together.
Parts loglik_parts(const PhaseType& model, const Observations& data, Index threads) {
  check(data);
  Observations rest{.intervals = data.intervals, .window = data.window};
  Vector log_density = evaluate(as_any(model), Function::log_pdf, data.exact.times, threads);
  for (Index k = 0; k < log_density.size(); ++k) {
    if (data.exact.times[k] > 0) continue;
    log_density[k] = 0;
    rest.exact.times.push_back(0);
    rest.exact.weights.push_back(weight_at(data.exact.weights, k));
  }
  if (sum(rest.exact.weights) > 0 || std::ranges::count(rest.intervals.upper, 0.0) > 0) {
    rest.zero_below = zero_bound(data);
  }
  const auto log_survival = [&](const WeightedTimes& part) {
    return weighted_sum(evaluate(as_any(model), Function::log_sf, part.times, threads),
                        part.weights);
  };
  Parts parts{data.constant + weighted_sum(log_density, data.exact.weights) +
                  log_survival(data.censored) - log_survival(data.entries),
              0};
  if (rest.total_weight() == 0 && rest.window.lower.empty()) return parts;

  rest.censored = {{0}, {1}};  // of probability 1, so that the total weight is never zero
  const Terms terms(rest.tidy());
  Vector logs(terms.rows().size());
  Engine(Precision::functions(), false)
      .evaluate(model.alpha(), model.generator(), terms.rows(), logs.data());
  return {parts.rows + terms.total_weight() * terms.weighted_sum(logs), terms.log_window(logs)};
}

}  // namespace

void detail::scale_to_totals(PathCounts& paths, double weight) {
  for (Vector* part : {&paths.starts, &paths.exits, &paths.sojourn, &paths.jumps}) {
    for (double& total : *part) {
      if (!std::isfinite(total)) {
        reject("the model makes the data so unlikely that the expected number of hidden values ",
               "overflows");
      }
      total = std::max(total, 0.0) * weight;
    }
  }
}

double loglik(const PhaseType& model, const Observations& data, Index threads) {
  const Parts parts = loglik_parts(model, data, threads);
  return parts.rows - data.total_weight() * parts.log_window;
}

double fault_loglik(const PhaseType& model, double omega, const Observations& faults) {
  require_positive("omega", {&omega, 1});
  const Parts parts = loglik_parts(model, faults, 1);
  return parts.rows + faults.total_weight() * std::log(omega) - omega * std::exp(parts.log_window);
}

Expectations expectations(const PhaseType& model, const Observations& data) {
  const Terms terms(data.tidy());
  Engine engine;
  Vector logs(terms.rows().size());
  engine.evaluate(model.alpha(), model.generator(), terms.rows(), logs.data());
  const double log_window = terms.log_window(logs);
  Vector counts;
  terms.count_rows(logs, -log_window, Paths::complete, counts);
  PathCounts paths;
  engine.count_paths(counts, paths);
  scale_to_totals(paths, terms.total_weight());
  SparseMatrix jumps = model.generator().jumps;
  jumps.values = std::move(paths.jumps);
  return {data.constant + terms.total_weight() * (terms.weighted_sum(logs) - log_window),
          std::move(paths.starts), std::move(paths.exits), std::move(paths.sojourn),
          std::move(jumps)};
}

}  // namespace phcore
