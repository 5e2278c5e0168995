// The density and both tails of a model in pieces, at many times.
#pragma once

#include <functional>

#include "pieces/piece_engine.hpp"

namespace phcore::detail {

/// Evaluates one model; one evaluator serves one thread.
class PieceTails {
 public:
  explicit PieceTails(const PiecewisePhaseType& model)
      : model_(&model), engine_(model.is_discrete(), Precision::functions(), false) {}

  /// The logarithms of the density at `points`, and of both tails at `times`. Both ascend and are
  /// finite. In discrete time they are whole numbers, and the points are positive.
  void evaluate(Values points, Values times);

  Vector log_density, log_lower, log_upper;

 private:
  const PiecewisePhaseType* model_;
  PieceEngine engine_;
  Rows rows_;
  Vector logs_;
};

/// Calls task(tails, begin, end) on all cores, for batches of `count` items.
void for_each_batch(const PiecewisePhaseType& model, Index count,
                    const std::function<void(PieceTails&, Index, Index)>& task);

}  // namespace phcore::detail
