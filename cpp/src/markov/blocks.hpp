// The Kronecker factors of one state's phases, which lie in rows: the last clocks vary within a
// row, and the others from row to row. Every inner loop then runs over adjacent numbers.
#pragma once

#include "markov/expansion.hpp"
#include "markov/row_sum.hpp"

namespace phcore::detail::markov {

/// The Kronecker sum of a state's clocks (eq. 5.14), divided by the uniform rate.
class BlockSum {
 public:
  BlockSum(const Expansion& expansion, const Clocks& clocks);

  [[nodiscard]] Index width() const { return leaving_.size(); }
  [[nodiscard]] ClockSpan outer_clocks() const { return clocks_.first(outer_.size()); }
  [[nodiscard]] ClockSpan inner_clocks() const { return clocks_.subspan(outer_.size()); }

  /// Begins `sum` with one row of block (stay I + the Kronecker sum).
  void multiply(const double* block, Index row, double stay, RowSum<double>& sum) const;

 private:
  /// A stretch of one diagonal: entry to + k gains shares[k] times entry from + k.
  struct Diagonal {
    Index from, to;
    Vector shares;
  };
  struct Factor {
    Index stride;  // in rows
    Vector leaving;
    std::vector<std::vector<std::pair<Index, double>>> sources;
  };

  ClockSpan clocks_;
  std::vector<Factor> outer_;
  std::vector<Diagonal> diagonals_;
  Vector leaving_;
};

/// A Passage of a whole state, as the product of one for its rows and one within a row.
class BlockPassage {
 public:
  BlockPassage(Passage rows, Passage within);

  [[nodiscard]] Index slots() const { return rows_.slots * within_.slots; }
  /// The rows with a weight, in ascending order of their slots.
  [[nodiscard]] const std::vector<Index>& used_rows() const { return used_rows_; }
  /// The slots of a row are first_slot(row) and the next, `slots_per_row()` in all.
  [[nodiscard]] Index first_slot(Index row) const { return rows_.slot[row] * within_.slots; }
  [[nodiscard]] Index slots_per_row() const { return within_.slots; }
  [[nodiscard]] Index used_width() const { return end_ - first_; }

  /// Adds a row of the block to the slots.
  void collect(const double* block, Index row, double* slots) const;
  /// Adds `scale` times the slots to a row.
  void spread(const double* slots, double scale, Index row, RowSum<double>& sum) const;

 private:
  Passage rows_, within_;
  std::vector<Index> used_rows_;
  Index first_ = 0, end_ = 0;  // the weights within a row are zero outside
};

}  // namespace phcore::detail::markov
