// The online EM of one structure, and its refit to all that is known of a regime.
#pragma once

#include "fitting/row_model.hpp"
#include "online/history.hpp"

namespace phcore::detail {

using Track = OnlineState::Track;

/// The score of a model under which the values cannot be computed.
constexpr double kWorstScore = -1e300;

inline double free_parameters(const StreamModel& model) {
  return static_cast<double>(2 * model.weights.size() - 1);
}

/// How hard a refit tries.
struct Effort {
  Index iterations;
  bool searches;  ///< Whether it also searches among the optima, as a batch fit does.
  std::uint64_t seed;
};

/// Fits and evaluates the models of one structure.
class Estimator {
 public:
  Estimator(const OnlineOptions::Structure& structure, Index place);

  /// The best of a fresh start, of `earlier` if that is not null, and of any search.
  [[nodiscard]] Track refit(const Digest& values, const StreamModel* earlier, Effort effort) const;
  /// The log-likelihood of a batch in the given unit; not finite if it cannot be computed.
  double loglik(const StreamModel& model, const Terms& batch, double unit);
  /// s ← s + step (E[statistics | batch] − s), then the M-step. Returns the batch's log-likelihood
  /// from before the step, and changes nothing if that is not finite.
  double absorb(Track& track, const Terms& batch, double unit, double step);

 private:
  OnlineOptions::Structure structure_;
  Index place_;
  std::unique_ptr<PhaseFamily> family_;
  Vector theta_, logs_, counts_;
  Statistics statistics_;
};

}  // namespace phcore::detail
