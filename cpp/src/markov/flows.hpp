// The stationary flows of a chain that is too large to eliminate.
#pragma once

#include <cstdint>
#include <optional>

#include "markov/inflows.hpp"

namespace phcore::detail::markov {

/// Gauss-Seidel on the flows from a random start, until each one stands still. Where the sweeps are
/// slow, BiCGStab leaps ahead; the last word is always a sweep's, which subtracts nothing.
class FlowIteration {
 public:
  FlowIteration(const Generator& chain, std::uint64_t seed);

  /// Goes on until the work of so many sweeps has been spent since the start.
  bool converges_within(double sweeps);
  [[nodiscard]] const Vector& flows() const { return flow_; }
  /// The mean relative change of a flow in the last sweep.
  [[nodiscard]] double change() const { return change_; }
  [[nodiscard]] bool has_leapt() const { return has_leapt_; }

 private:
  void sweep();
  void try_leap(double decay, double sweeps);
  void leap(double sweeps);
  void sweep_both_ways(const Vector& pending, Vector& result);

  const Generator& chain_;
  /// The flow that jumps against the order bring to each node.
  Vector pending_;
  Vector before_, flow_, passing_;
  std::optional<Inflows> forward_, backward_;
  double spent_ = 0, change_ = 1, next_leap_, patience_;
  bool stands_still_ = false, has_leapt_ = false;
};

}  // namespace phcore::detail::markov
