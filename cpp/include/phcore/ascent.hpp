// How an iterative fit is run, and how it ended. Shared by every kind of model.
#pragma once

#include <cstdint>
#include <functional>

#include "phcore/types.hpp"

namespace phcore {

enum class Method : std::uint8_t {
  automatic,  ///< Raced starts, quasi-Newton steps and a search among neighbouring optima.
  em,         ///< Plain EM from one start.
};

enum class StopReason : std::uint8_t {
  converged,
  iteration_cap,
  not_finite,  ///< The likelihood could not be computed at the next model.
};

struct Progress {
  Index evaluations = 0;  ///< Of the likelihood, over all starts.
  double loglik = 0;      ///< The best so far.
};

struct AscentOptions {
  Method method = Method::automatic;
  /// The most iterations from any one start.
  Index max_iter = 20000;
  /// Converged once an iteration gains less than `tol` × the total weight in log-likelihood. The
  /// automatic method takes the mean gain of ten, and then checks it by an EM step.
  double tol = 1e-9;
  std::uint64_t seed = 0;
  /// 0 uses every core. The result does not depend on it.
  Index threads = 0;
  /// Called on the calling thread about every 50 ms. It may throw to stop the fit.
  std::function<void(const Progress&)> progress;
};

struct AscentSummary {
  StopReason stop_reason = StopReason::iteration_cap;
  /// The log-likelihood at the winning start and after each of its iterations.
  Vector trace;
  Index evaluations = 0;

  [[nodiscard]] bool converged() const { return stop_reason == StopReason::converged; }
  [[nodiscard]] Index iterations() const { return trace.size() - 1; }
};

}  // namespace phcore
