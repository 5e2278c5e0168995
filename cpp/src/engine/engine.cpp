#include "engine/engine.hpp"

#include <algorithm>

#include "engine/route.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail {

template <class S>
void Engine::run(Walk<S>& walk, Values alpha, const Generator& T, const Rows& rows,
                 double log_floor, double* logs) {
  is_wide_ = std::is_same_v<S, Wide>;
  WalkPlan plan{precision_, kInfinity, 0, log_floor, differentiable_};
  const auto as_chain = [&](double most_cycles) {
    system_.set_chain(alpha, T.rates);
    plan.most_cycles = most_cycles / (is_wide_ ? 40 : 1);
    return walk.forward(system_, rows, plan, logs);
  };
  // A chain nearly always wins, and only the walk itself shows how fast its rate falls.
  constexpr double kTrialCycles = 2e6;
  const bool bidiagonal = T.is_bidiagonal();
  const auto m = static_cast<double>(T.size());
  const double trial = kTrialCycles + 10 * m * m * std::min(m, 100.0);
  if (bidiagonal && as_chain(trial)) return;

  system_.set_general(alpha, T);
  const Route route = choose_route(system_, rows, is_wide_);
  const double worth = std::min(route.cost, 1e11);
  if (bidiagonal && worth > trial && as_chain(worth)) return;

  system_.set_general(alpha, T);
  if (route.cost == kInfinity) reject_route(system_, rows.horizon());
  plan.leap_from = route.leap_from;
  plan.most_cycles = kInfinity;
  walk.forward(system_, rows, plan, logs);
}

void Engine::evaluate_plain(Values alpha, const Generator& T, const Rows& rows, double* logs) {
  run(plain_, alpha, T, rows, -670, logs);
}

void Engine::evaluate_wide(Values alpha, const Generator& T, const Rows& rows, double log_floor,
                           double* logs) {
  run(wide_, alpha, T, rows, log_floor, logs);
}

void Engine::evaluate(Values alpha, const Generator& T, const Rows& rows, double* logs) {
  evaluate_plain(alpha, T, rows, logs);
  if (std::any_of(logs, logs + rows.size(), [](double value) { return std::isnan(value); })) {
    evaluate_wide(alpha, T, rows, -kInfinity, logs);
  }
}

template <class S>
void Engine::translate(const Adjoint<S>& totals, PathCounts& paths) const {
  const Index m = system_.size();
  paths.starts.resize(m);
  paths.sojourn.resize(m);
  paths.exits.assign(m, 0);
  if (system_.shape == System::Shape::chain) {
    // A path that the chain ends at some phase starts there, and leaves every later phase once.
    paths.jumps.resize(m - 1);
    double passing = 0;
    for (Index i = 0; i < m; ++i) {
      const Index k = m - 1 - i;
      paths.starts[i] = static_cast<double>(totals.out[k] * system_.out[k]);
      paths.sojourn[i] = static_cast<double>(totals.diagonal[k]);
      passing += paths.starts[i];
      (k > 0 ? paths.jumps[i] : paths.exits[i]) = passing;
    }
    return;
  }
  for (Index i = 0; i < m; ++i) {
    paths.starts[i] = static_cast<double>(totals.start[i] * system_.start[i]);
    paths.exits[i] = static_cast<double>(totals.out[i] * system_.out[i]);
    paths.sojourn[i] = static_cast<double>(totals.diagonal[i]);
  }
  const Vector& rates = system_.generator->jumps.values;
  paths.jumps.resize(rates.size());
  for (Index e = 0; e < rates.size(); ++e) {
    paths.jumps[e] = static_cast<double>(totals.jumps[e] * rates[e]);
  }
}

void Engine::count_paths(Values counts, PathCounts& paths) {
  if (is_wide_) {
    translate(wide_.backward(counts), paths);
  } else {
    translate(plain_.backward(counts), paths);
  }
}

}  // namespace phcore::detail
