// What the continuous and the discrete pass over the pieces share.
#pragma once

#include <memory>

#include "engine/engine.hpp"
#include "kernels/arrays.hpp"
#include "phcore/pieces.hpp"

namespace phcore::detail {

/// The time axis, divided at every cut-point and break. Cell c is (edges[c], edges[c + 1]], and the
/// last is unbounded. A span's mass is a sum of cells, so nothing is subtracted.
struct Cells {
  void assign(const Rows& all_rows, Values cut_points, bool discrete);
  [[nodiscard]] Index size() const { return edges.size(); }
  [[nodiscard]] double origin(Index piece) const { return edges[first_cell[piece]]; }

  const Rows* rows = nullptr;
  /// In discrete time they include k − 1 for each point k.
  Vector edges;
  /// By piece, with one more entry for the end.
  std::vector<Index> first_cell, first_point;
  /// The cell that begins at each break, with one more entry for infinity.
  std::vector<Index> cell_at_break;
};

/// From the masses of the cells to the spans, and back.
template <class S>
class SpanSums {
 public:
  void write_logs(const Cells& cells, const std::vector<S>& masses, double* logs) {
    sums_.assign(masses);
    span_masses_.clear();
    for (const auto [lower, upper] : cells.rows->spans) {
      span_masses_.push_back(sums_.sum(cells.cell_at_break[lower], cells.cell_at_break[upper]));
    }
    log_each(span_masses_.data(), span_masses_.size(), logs);
  }

  /// The derivative of Σ counts[k] log(span k) with respect to the mass of each cell.
  const S* weigh(const Cells& cells, Values counts) {
    sums_.clear(cells.size());
    for (Index k = 0; k < counts.size(); ++k) {
      if (counts[k] == 0 || !(span_masses_[k] > S{})) continue;
      const auto [lower, upper] = cells.rows->spans[k];
      sums_.add(cells.cell_at_break[lower], cells.cell_at_break[upper],
                S(counts[k]) / span_masses_[k]);
    }
    return sums_.settle();
  }

 private:
  RangeSums<S> sums_;
  std::vector<S> span_masses_;
};

/// Makes one step of a discrete piece the first of the squares.
template <class S>
void restart_from(const Piece& piece, const Kernels<S>& kernels, Squares<S>& squares) {
  const SparseMatrix& jumps = piece.generator.jumps;
  Power<S>& step = squares.restart(jumps.size(), kernels);
  for (Index i = 0; i < jumps.size(); ++i) {
    S* row = &step.values[i * squares.algebra().width];
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      row[jumps.column[e]] += jumps.values[e];
    }
    row[i] = piece.stay[i];
    step.lost[i] = piece.generator.exits[i];
  }
}

/// Expected totals over the paths. In discrete time a sojourn counts the steps that stay.
struct PieceCounts {
  Vector starts;
  std::vector<PathCounts> pieces;  ///< Their own `starts` are unused.
};

/// One pass through the pieces, in doubles or in Wide numbers.
class Sweep {
 public:
  Sweep() = default;
  Sweep(const Sweep&) = delete;
  Sweep& operator=(const Sweep&) = delete;
  virtual ~Sweep() = default;

  /// Writes the logarithm of each row. The arguments must outlive `backward`.
  virtual void forward(const Cells& cells, Values alpha, std::span<const Piece> pieces,
                       double* logs) = 0;
  /// Adds the paths behind counts[k] observations of each row.
  virtual void backward(Values counts, PieceCounts& paths) = 0;
};

std::unique_ptr<Sweep> continuous_sweep(bool wide, Precision precision, bool differentiable);
std::unique_ptr<Sweep> discrete_sweep(bool wide, bool differentiable);

}  // namespace phcore::detail
