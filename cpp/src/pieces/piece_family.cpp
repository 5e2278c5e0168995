#include "pieces/piece_family.hpp"

#include <algorithm>

#include "kernels/checks.hpp"

namespace phcore::detail {
namespace {

void append_shares(Values values, Vector& theta) {
  const double total = sum(values);
  for (const double value : values) theta.push_back(value / total);
}

// A matrix shows an exit only as what its row lacks, so a vanished one is kept above the rounding.
// Likewise, a discrete row without an exit must sum to 1 to the last digit.
void fit_for_a_matrix(Piece& piece) {
  Generator& T = piece.generator;
  const bool discrete = !piece.stay.empty();
  for (Index i = 0; i < T.size(); ++i) {
    const auto jumps =
        std::span(T.jumps.values)
            .subspan(T.jumps.row_start[i], T.jumps.row_start[i + 1] - T.jumps.row_start[i]);
    const double least = static_cast<double>(8 + jumps.size()) * 0x1p-52;
    if (T.exits[i] > 0) T.exits[i] = std::max(T.exits[i], least * (discrete ? 1 : T.rates[i]));
    if (!discrete) continue;
    CarefulSum missing;
    for (const double term : {1.0, -T.exits[i], -piece.stay[i]}) missing.add(term);
    double* largest = piece.stay[i] > T.exits[i] ? &piece.stay[i] : &T.exits[i];
    for (double& jump : jumps) {
      missing.add(-jump);
      if (jump > *largest) largest = &jump;
    }
    *largest += missing.value();
  }
  T.sum_rates();
}

}  // namespace

std::unique_ptr<RowModel> PieceFamily::clone(Precision precision) const {
  return std::make_unique<PieceFamily>(pattern_, places_, precision);
}

Index PieceFamily::cut_count(Values theta) const {
  return (theta.size() - pattern_.order() - pattern_.block_size()) / (pattern_.block_size() + 1);
}

double PieceFamily::ceiling(const Choice& cuts, Index piece) const {
  return places_[piece > 0 ? cuts[piece - 1] : 0].ceiling;
}

Layout PieceFamily::layout(Values theta) const {
  const Index cuts = cut_count(theta);
  const std::vector<Index>& rows = pattern_.row_start();
  Layout layout{{Scale::simplex, pattern_.order()}};
  for (Index h = 0; h <= cuts; ++h) {
    if (!pattern_.is_discrete()) layout.push_back({Scale::root, pattern_.block_size()});
    for (Index i = 1; i < rows.size() && pattern_.is_discrete(); ++i) {
      layout.push_back({Scale::simplex, rows[i] - rows[i - 1]});
    }
  }
  if (cuts > 0) layout.push_back({Scale::log, cuts});
  return layout;
}

void PieceFamily::read(Values theta, Draft& draft) const {
  const Index m = pattern_.order();
  const Index size = pattern_.block_size();
  draft.alpha.assign(theta.data(), theta.data() + m);
  draft.cuts.clear();
  for (const double place : theta.last(cut_count(theta))) draft.cuts.push_back(std::llround(place));
  draft.blocks.resize(draft.cuts.size() + 1);
  for (Index h = 0; h < draft.blocks.size(); ++h) {
    const Values block = theta.subspan(m + h * size, size);
    draft.blocks[h].assign(block.begin(), block.end());
    const double most = ceiling(draft.cuts, h);
    for (double& rate : draft.blocks[h]) rate /= 1 + rate / most;
  }
}

Draft PieceFamily::draft(Values theta) const {
  Draft result;
  read(theta, result);
  return result;
}

Vector PieceFamily::parameters(const Draft& draft) const {
  Vector theta;
  append_shares(draft.alpha, theta);
  const std::vector<Index>& rows = pattern_.row_start();
  for (Index h = 0; h < draft.blocks.size(); ++h) {
    const Values block = draft.blocks[h];
    if (pattern_.is_discrete()) {
      for (Index i = 1; i < rows.size(); ++i) {
        append_shares(block.subspan(rows[i - 1], rows[i] - rows[i - 1]), theta);
      }
      continue;
    }
    const double most = ceiling(draft.cuts, h);
    for (const double rate : block) {
      const double near = std::min(rate, 0.98 * most);  // from where it can still move
      theta.push_back(near / (1 - near / most));
    }
  }
  theta.insert(theta.end(), draft.cuts.begin(), draft.cuts.end());
  return theta;
}

void PieceFamily::evaluate(Values theta, const Rows& rows, double* logs) {
  if (!(sum(theta) < 1e290)) throw LimitError("a rate is above 1e290");
  read(theta, draft_);
  if (rows_ != &rows || rows_cuts_ != draft_.cuts) {
    rows_ = &rows;
    rows_cuts_ = draft_.cuts;
    engine_.set_rows(rows, places_.times(draft_.cuts));
  }
  if (pieces_.size() != draft_.blocks.size()) {
    pieces_.resize(draft_.blocks.size(), pattern_.piece(draft_.blocks[0]));
  }
  for (Index h = 0; h < pieces_.size(); ++h) pattern_.fill(draft_.blocks[h], pieces_[h]);
  engine_.evaluate(draft_.alpha, pieces_, logs);
}

void PieceFamily::expect(Values counts, Statistics& statistics) {
  engine_.count_paths(counts, paths_);
  const Index size = pattern_.block_size();
  statistics.counts = paths_.starts;
  statistics.counts.resize(pattern_.order() + pieces_.size() * size + draft_.cuts.size());
  statistics.exposure.assign(statistics.counts.size(), 0);
  for (Index h = 0; h < pieces_.size(); ++h) {
    double* block_counts = &statistics.counts[pattern_.order() + h * size];
    double* block_exposure = &statistics.exposure[pattern_.order() + h * size];
    pattern_.count(paths_.pieces[h], block_counts, block_exposure);
    const double most = ceiling(draft_.cuts, h);
    for (Index k = 0; k < size; ++k) {
      const double ratio = 1 - draft_.blocks[h][k] / most;  // rate / θ, and √(d rate / dθ)
      block_counts[k] *= ratio;
      block_exposure[k] *= ratio * ratio;
    }
  }
}

Draft to_draft(const Pattern& pattern, const PiecewisePhaseType& model, double unit) {
  Draft draft{model.alpha()};
  for (const Piece& piece : model.pieces()) {
    draft.blocks.push_back(pattern.block(piece));
    for (double& rate : draft.blocks.back()) rate *= unit;
  }
  return draft;
}

PiecewisePhaseType to_model(const Pattern& pattern, const Draft& draft, Vector cuts, double unit) {
  std::vector<Piece> pieces;
  for (Vector block : draft.blocks) {
    for (double& rate : block) rate = rate > 0 ? std::clamp(rate / unit, 1e-300, 1e297) : 0;
    pieces.push_back(pattern.piece(block));
    Piece& piece = pieces.back();
    fit_for_a_matrix(piece);
    if (pattern.is_tied()) pattern.fill(pattern.block(piece), piece);
  }
  return {draft.alpha, std::move(pieces), std::move(cuts)};
}

}  // namespace phcore::detail
