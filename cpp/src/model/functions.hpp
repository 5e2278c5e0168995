// The density, both tails and the quantiles of any model, from the rows of its engine.
#pragma once

#include <cmath>
#include <functional>
#include <memory>

#include "engine/rows.hpp"
#include "phcore/phase_type.hpp"

namespace phcore::detail {

/// Evaluates one model; one evaluator serves one thread.
class Functions {
 public:
  struct Wanted {
    bool density = false, lower = false, upper = false;
    /// Whether logarithms matter beyond the range of a double.
    bool beyond_underflow = true;
    /// If not, where the lower tail shows that the upper is below 1e-9, that may be given as 0.
    bool far_upper = true;
  };

  virtual ~Functions() = default;

  /// Fills the wanted logarithms below, at ascending times in [0, ∞). In discrete time these are
  /// whole numbers, and positive for the density.
  virtual void evaluate(Values times, Wanted wanted) = 0;

  Vector log_density, log_lower, log_upper;

 protected:
  /// Sets `rows_` to what is wanted, in the order of `outputs`, and makes room in `logs_`.
  void set_rows(Values times, Wanted wanted);
  std::vector<Vector*> outputs(Wanted wanted);
  /// Hands `logs_` out to the outputs.
  void read_logs(Wanted wanted);

  Rows rows_;
  Vector logs_;
};

/// Takes a tail that is the larger as 1 minus the other, which keeps the digits of its logarithm.
void sharpen(Vector& log_tail, const Vector& log_other);

/// What the functions below need to know of a model.
struct AnyModel {
  std::function<std::unique_ptr<Functions>()> functions;
  const Generator& last;  ///< Of the piece that runs for ever.
  Values cuts;
  bool discrete = false;
};

AnyModel as_any(const PhaseType& model);

/// Calls task(functions, begin, end) on several threads, for batches of `count` items.
void for_each_batch(const AnyModel& model, Index count, Index threads,
                    const std::function<void(Functions&, Index, Index)>& task);

/// f / S is taken from two logarithms of the size of the cumulative hazard, and loses as many
/// digits. This is a time by which it has all but reached its limit: the first of span, 4 span, ...
/// after the last cut-point over which the cumulative hazard gains `enough`, or that passes all x.
double latest_hazard(const AnyModel& model, Values x, double span, double enough);

/// A function at times in any order. Beyond `latest` it keeps its value there.
Vector evaluate(const AnyModel& model, Function function, Values x, Index threads,
                double latest = HUGE_VAL);

/// The least times at which the tail reaches each probability. The search begins around `scale`.
Vector quantiles(const AnyModel& model, Values probabilities, Tail tail, double scale);

}  // namespace phcore::detail
