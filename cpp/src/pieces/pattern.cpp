#include "pieces/pattern.hpp"

#include "kernels/checks.hpp"

namespace phcore::detail {

Pattern::Pattern(Family family, Index order, bool discrete) : tied_(family == Family::erlang) {
  const bool all_exit =
      family == Family::general || family == Family::coxian || family == Family::hyperexponential;
  Matrix jumps(order, order);
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) {
      const bool in_series = j == i + 1 && family != Family::hyperexponential;
      jumps(i, j) = in_series || (family == Family::general && j != i) ? 1 : 0;
    }
  }
  Vector exits(order, all_exit ? 1 : 0);
  exits.back() = 1;
  list_slots(jumps, exits, discrete);
}

Pattern::Pattern(const PiecewisePhaseType& model, bool tied) : tied_(tied) {
  Matrix jumps(model.order(), model.order());
  Vector exits(model.order());
  for (const Piece& piece : model.pieces()) {
    const Matrix own = piece.generator.jumps.dense();
    for (Index k = 0; k < own.values.size(); ++k) jumps.values[k] += own.values[k];
    for (Index i = 0; i < model.order(); ++i) exits[i] += piece.generator.exits[i];
  }
  const SparseMatrix moves(jumps);
  for (Index i = 0; tied && i < model.order(); ++i) {
    const Index count = moves.row_start[i + 1] - moves.row_start[i];
    if (exits[i] > 0 ? count > 0 : count != 1 || moves.column[moves.row_start[i]] != i + 1) {
      reject("phase ", i, " of start is not in a series; in an Erlang or hyper-Erlang fit each ",
             "phase must lead only to the next, or only to absorption");
    }
  }
  list_slots(jumps, exits, model.is_discrete());
}

void Pattern::list_slots(const Matrix& jumps, const Vector& exits, bool discrete) {
  skeleton_ = {Generator::from_parts(SparseMatrix(jumps), exits),
               Vector(discrete ? exits.size() : 0)};
  const SparseMatrix& entries = skeleton_.generator.jumps;
  row_start_.assign(1, 0);
  for (Index i = 0; i < order(); ++i) {
    const bool is_own = !tied_ || i == 0 || exits[i - 1] > 0;
    Index parameter = row_start_[row_start_.size() - (is_own ? 1 : 2)];
    if (discrete) slots_.push_back({Kind::stay, i, 0, parameter++});
    for (Index e = entries.row_start[i]; e < entries.row_start[i + 1]; ++e) {
      slots_.push_back({Kind::jump, i, e, parameter++});
    }
    if (exits[i] > 0) slots_.push_back({Kind::exit, i, 0, parameter++});
    if (is_own) row_start_.push_back(parameter);
  }
}

Vector Pattern::block(const Piece& piece) const {
  const Matrix jumps = piece.generator.jumps.dense();
  Vector result(block_size());
  for (const Slot& slot : slots_) {
    double& entry = result[slot.parameter];
    if (slot.kind == Kind::stay) entry = piece.stay[slot.phase];
    if (slot.kind == Kind::exit) entry = piece.generator.exits[slot.phase];
    if (slot.kind == Kind::jump) {
      entry = jumps(slot.phase, skeleton_.generator.jumps.column[slot.jump]);
    }
  }
  return result;
}

Piece Pattern::piece(Values block) const {
  Piece result = skeleton_;
  fill(block, result);
  return result;
}

void Pattern::fill(Values block, Piece& piece) const {
  for (const Slot& slot : slots_) {
    const double entry = block[slot.parameter];
    if (slot.kind == Kind::stay) piece.stay[slot.phase] = entry;
    if (slot.kind == Kind::exit) piece.generator.exits[slot.phase] = entry;
    if (slot.kind == Kind::jump) piece.generator.jumps.values[slot.jump] = entry;
  }
  piece.generator.sum_rates();
}

void Pattern::count(const PathCounts& paths, double* counts, double* exposure) const {
  for (const Slot& slot : slots_) {
    if (slot.kind == Kind::stay) counts[slot.parameter] += paths.sojourn[slot.phase];
    if (slot.kind == Kind::exit) counts[slot.parameter] += paths.exits[slot.phase];
    if (slot.kind == Kind::jump) counts[slot.parameter] += paths.jumps[slot.jump];
    exposure[slot.parameter] += paths.sojourn[slot.phase];
  }
}

}  // namespace phcore::detail
