// Which entries of a piece are parameters.
#pragma once

#include "driver/objective.hpp"
#include "engine/engine.hpp"
#include "phcore/pieces.hpp"

namespace phcore::detail {

/// A piece as a block of parameters: for each phase in turn its chance to stay (in discrete time),
/// its jumps and its exit. Tied phases lie in series, and share those of the first in their branch.
class Pattern {
 public:
  Pattern(Family family, Index order, bool discrete);
  /// Every entry that some piece of the model has.
  Pattern(const PiecewisePhaseType& model, bool tied);

  [[nodiscard]] Index order() const { return skeleton_.generator.size(); }
  [[nodiscard]] bool is_discrete() const { return !skeleton_.stay.empty(); }
  [[nodiscard]] bool is_tied() const { return tied_; }
  /// Whether a piece has one rate, so that the likelihood at given cut-points has one optimum.
  [[nodiscard]] bool is_simple() const { return row_start_.size() == 2; }
  [[nodiscard]] Index block_size() const { return row_start_.back(); }
  /// Where the parameters of each phase or branch begin within a block, and last where they end.
  [[nodiscard]] const std::vector<Index>& row_start() const { return row_start_; }

  /// The piece's entries on the pattern.
  [[nodiscard]] Vector block(const Piece& piece) const;
  [[nodiscard]] Piece piece(Values block) const;
  /// The same into a piece that `piece` made.
  void fill(Values block, Piece& piece) const;
  /// Adds the statistics of one block.
  void count(const PathCounts& paths, double* counts, double* exposure) const;

 private:
  enum class Kind : std::uint8_t { stay, jump, exit };
  struct Slot {
    Kind kind;
    Index phase, jump, parameter;
  };
  void list_slots(const Matrix& jumps, const Vector& exits, bool discrete);

  bool tied_;
  Piece skeleton_;
  std::vector<Slot> slots_;
  std::vector<Index> row_start_;
};

}  // namespace phcore::detail
