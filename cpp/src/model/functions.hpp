// The density and both tails at many times.
#pragma once

#include <functional>

#include "engine/engine.hpp"
#include "phcore/phase_type.hpp"

namespace phcore::detail {

/// Evaluates one model; one evaluator serves one thread.
class Functions {
 public:
  struct Wanted {
    bool density = false, lower = false, upper = false;
    /// Whether logarithms matter beyond the range of a double.
    bool beyond_underflow = true;
  };

  explicit Functions(const PhaseType& model) : model_(&model) {}

  /// Fills the wanted logarithms below, at ascending times in [0, ∞).
  void evaluate(Values times, Wanted wanted);

  Vector log_density, log_lower, log_upper;

 private:
  void set_rows(Values times, Wanted wanted);
  template <class Visit>
  void for_each_output(Wanted wanted, Visit visit);

  const PhaseType* model_;
  Engine engine_{Precision::functions(), false};
  Rows rows_;
  Vector logs_;
};

/// Calls task(functions, begin, end) on all cores, for pieces of `count` times.
void for_each_piece(const PhaseType& model, Index count, Index threads,
                    const std::function<void(Functions&, Index, Index)>& task);

/// PhaseType::evaluate on a given number of threads.
Vector evaluate(const PhaseType& model, Function function, Values x, Index threads);

}  // namespace phcore::detail
