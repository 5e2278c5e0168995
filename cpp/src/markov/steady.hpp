// Where a chain ends up.
#pragma once

#include "kernels/wide.hpp"
#include "markov/expansion.hpp"

namespace phcore::detail::markov {

/// The limit of the distribution over the phases. Nothing is subtracted on the way.
Vector limit(const Expansion& expansion, Values start);

/// Whether the moments of a time are found sooner by `moments_by_renewal` than by factors of T.
bool is_costly_to_factor(const Generator& T);

/// E[X], E[X²], ... up to the power k. Each is one steady state, that of the chain which starts
/// again whenever it is absorbed.
std::vector<Wide> moments_by_renewal(const PhaseType& time, Index k);

/// Tells when a sweep has reached the limit, from which it can never move further away.
class Settling {
 public:
  /// Beyond a relative distance of 2e-11, the phases may miss the limit by `slack` in all.
  Settling(const Expansion& expansion, Values start, double slack)
      : expansion_(expansion), start_(start), slack_(slack) {}

  /// The limit is solved for only once `phases` hardly differs from that of the call before.
  bool has_settled(Values phases);
  /// The summed distance of the last `phases` from the limit.
  [[nodiscard]] double distance() const { return distance_; }

 private:
  const Expansion& expansion_;
  Values start_;
  double slack_;
  Vector previous_, limit_;
  double distance_ = 0;
  bool is_out_of_reach_ = false;
};

}  // namespace phcore::detail::markov
