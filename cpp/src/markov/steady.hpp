// Where a chain ends up.
#pragma once

#include "markov/expansion.hpp"

namespace phcore::detail::markov {

/// The limit of the distribution over the phases. Nothing is subtracted on the way.
Vector limit(const Expansion& expansion, Values start);

/// Tells when a sweep has reached the limit, from which it can never move further away.
class Settling {
 public:
  Settling(const Expansion& expansion, Values start) : expansion_(expansion), start_(start) {}

  /// The limit is solved for only once `phases` hardly differs from that of the call before.
  bool has_settled(Values phases);
  /// The summed distance of the last `phases` from the limit.
  [[nodiscard]] double distance() const { return distance_; }

 private:
  const Expansion& expansion_;
  Values start_;
  Vector previous_, limit_;
  double distance_ = 0;
  bool is_out_of_reach_ = false;
};

}  // namespace phcore::detail::markov
