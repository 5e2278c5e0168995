// Rows and expected paths of a model in pieces.
#pragma once

#include "pieces/sweep.hpp"

namespace phcore::detail {

/// Reuses its memory between calls; one engine serves one thread.
class PieceEngine {
 public:
  PieceEngine(bool discrete, Precision precision, bool differentiable)
      : discrete_(discrete), precision_(precision), differentiable_(differentiable) {}

  /// The rows must outlive the calls below. In discrete time they lie at whole numbers.
  void set_rows(const Rows& rows, Values cuts) { cells_.assign(rows, cuts, discrete_); }
  /// The logarithm of each row. The arguments must outlive `count_paths`.
  void evaluate(Values alpha, std::span<const Piece> pieces, double* logs);
  /// The paths behind counts[k] observations of each row of the last evaluation.
  void count_paths(Values counts, PieceCounts& paths);

 private:
  Sweep& sweep();

  bool discrete_;
  Precision precision_;
  bool differentiable_;
  bool is_wide_ = false;
  Cells cells_;
  std::span<const Piece> pieces_;
  std::unique_ptr<Sweep> plain_, wide_;
};

}  // namespace phcore::detail
