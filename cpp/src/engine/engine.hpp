// Rows and expected paths of a phase-type model, by whichever walk suits it.
#pragma once

#include "engine/walk.hpp"
#include "kernels/wide.hpp"

namespace phcore::detail {

/// Expected totals over the paths of the phase process.
struct PathCounts {
  Vector starts, exits, sojourn;
  Vector jumps;  ///< On the pattern of the generator's jumps.
};

/// Reuses its memory between calls; one engine serves one thread.
class Engine {
 public:
  explicit Engine(Precision precision = Precision::likelihood(), bool differentiable = true)
      : precision_(precision), differentiable_(differentiable) {}

  /// The logarithm of each row. The arguments must outlive `count_paths`.
  void evaluate(Values alpha, const Generator& T, const Rows& rows, double* logs);
  /// The first half of `evaluate`: in doubles, with NaN for rows that are too small for them.
  void evaluate_plain(Values alpha, const Generator& T, const Rows& rows, double* logs);
  /// The second half. Rows beyond a survival of exp(log_floor) come out as zero.
  void evaluate_wide(Values alpha, const Generator& T, const Rows& rows, double log_floor,
                     double* logs);

  /// The paths behind counts[k] observations of each row of the last evaluation.
  void count_paths(Values counts, PathCounts& paths);

 private:
  template <class S>
  void run(Walk<S>& walk, Values alpha, const Generator& T, const Rows& rows, double log_floor,
           double* logs);
  template <class S>
  void translate(const Adjoint<S>& totals, PathCounts& paths) const;

  Precision precision_;
  bool differentiable_;
  bool is_wide_ = false;
  System system_;
  Walk<double> plain_;
  Walk<Wide> wide_;
};

}  // namespace phcore::detail
