// Passes over a whole record: the likelihood, and the three E-steps.
#pragma once

#include "hidden/sweep.hpp"

namespace phcore::hidden {

template <class S>
class Passes {
 public:
  /// The record must outlive the passes.
  Passes(const Structure& structure, const Record& record) : record_(record), sweep_(structure) {}

  /// The log-likelihood. Calls `visit` after each segment. Only with `may_return` does it keep the
  /// state at the start of each segment, which `backward` needs.
  double forward(Values theta, bool may_return, const std::function<void()>& visit = {});
  /// After `forward`. Adds to `totals` and writes `smoothed`, unless they are null.
  void backward(S* totals, double* smoothed);
  /// After `forward`: the counts of the entries of θ, followed by their exposures.
  Vector expect(Algorithm algorithm);

  Sweep<S>& sweep() { return sweep_; }
  [[nodiscard]] const Carry<S>& end() const { return end_; }

 private:
  void filter_segment();
  void smooth_segment();

  const Record& record_;
  Sweep<S> sweep_;
  Vector theta_;
  std::vector<Carry<S>> checkpoints_;
  Carry<S> end_;
  // One row of `stride_` totals for each present state.
  Index stride_ = 0;
  Buffer<S> carried_, next_;
};

}  // namespace phcore::hidden
