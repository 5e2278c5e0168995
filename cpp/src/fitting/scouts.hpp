// A quick search of small models: many starts climb at once, one in each lane of a register, on a
// likelihood that is interpolated from a grid. What they find is then climbed in earnest.
#pragma once

#include <optional>

#include "driver/driver.hpp"
#include "phcore/observations.hpp"
#include "simd/kernels.hpp"
#include "simd/memory.hpp"

namespace phcore::detail {

/// Weights on the nodes of a ScoutTask that stand for the data.
struct ScoutGrid {
  /// None for a large order, or for data that are not exact or censored on one side.
  static std::optional<ScoutGrid> of(const Observations& tidy, Index order);

  Index per_octave = 0;
  double step = 0, most_rate = 0;
  Vector densities, survivals, ends;
};

/// One object serves one thread.
class Scouts {
 public:
  /// θ is that of Cf1Family, or of GeneralFamily with every jump. `resolution` is the difference
  /// in value that is worth finding.
  Scouts(const ScoutGrid& grid, Index order, bool in_series, double resolution);

  /// The best θ that the plan finds; its counts are best multiples of kMaxLanes.
  Vector search(std::vector<Vector> starts, const SearchPlan& plan, const Neighbour& neighbour,
                Random& random, Tally& tally);

 private:
  struct Scout {
    Vector theta;
    double value = 0;
  };

  Scout race(std::vector<Vector> starts, const std::vector<Heat>& heats, Tally& tally);
  Index climb(std::span<Scout> scouts);

  ScoutTask task_;
  double resolution_;
  const KernelSet& kernels_ = active_kernels();
  Buffer<double> memory_, theta_;
};

}  // namespace phcore::detail
