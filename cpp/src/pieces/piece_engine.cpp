#include "pieces/piece_engine.hpp"

#include <algorithm>

namespace phcore::detail {
namespace {
// In doubles a probability below exp(−620) may be lost, which cannot have touched one above this.
constexpr double kLogTrusted = -575;
}  // namespace

void Cells::assign(const Rows& all_rows, Values cut_points, bool discrete) {
  rows = &all_rows;
  edges.assign(1, 0);
  const auto merge = [this](Values times, double shift) {
    const auto old_size = static_cast<std::ptrdiff_t>(edges.size());
    for (const double time : times) edges.push_back(time + shift);
    std::inplace_merge(edges.begin(), edges.begin() + old_size, edges.end());
  };
  merge(cut_points, 0);
  merge(rows->breaks, 0);
  if (discrete) merge(rows->points, -1);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());

  first_cell.assign(1, 0);
  first_point.assign(1, 0);
  for (const double cut : cut_points) {
    first_cell.push_back(std::ranges::lower_bound(edges, cut) - edges.begin());
    first_point.push_back(std::ranges::upper_bound(rows->points, cut) - rows->points.begin());
  }
  first_cell.push_back(size());
  first_point.push_back(rows->points.size());

  cell_at_break.clear();
  Index cell = 0;
  for (const double time : rows->breaks) {
    while (edges[cell] < time) ++cell;
    cell_at_break.push_back(cell);
  }
  cell_at_break.push_back(size());
}

Sweep& PieceEngine::sweep() {
  std::unique_ptr<Sweep>& chosen = is_wide_ ? wide_ : plain_;
  if (!chosen) {
    chosen = discrete_ ? discrete_sweep(is_wide_, differentiable_)
                       : continuous_sweep(is_wide_, precision_, differentiable_);
  }
  return *chosen;
}

void PieceEngine::evaluate(Values alpha, std::span<const Piece> pieces, double* logs) {
  pieces_ = pieces;
  is_wide_ = false;
  sweep().forward(cells_, alpha, pieces, logs);

  const auto any_below = [&](Index begin, Index end, double least) {
    return std::any_of(logs + begin, logs + end, [=](double value) { return !(value > least); });
  };
  const Index points = cells_.rows->points.size();
  is_wide_ = any_below(points, points + cells_.rows->required_spans, kLogTrusted);
  for (Index h = 0; h < pieces.size() && !is_wide_; ++h) {
    const double scale = discrete_ ? 1 : std::ranges::max(pieces[h].generator.rates);
    is_wide_ =
        any_below(cells_.first_point[h], cells_.first_point[h + 1], kLogTrusted + std::log(scale));
  }
  if (is_wide_) sweep().forward(cells_, alpha, pieces, logs);
}

void PieceEngine::count_paths(Values counts, PieceCounts& paths) {
  paths.starts.assign(pieces_[0].generator.size(), 0);
  paths.pieces.resize(pieces_.size());
  for (Index h = 0; h < pieces_.size(); ++h) {
    paths.pieces[h].sojourn = paths.pieces[h].exits = paths.starts;
    paths.pieces[h].jumps.assign(pieces_[h].generator.jumps.values.size(), 0);
  }
  sweep().backward(counts, paths);
}

}  // namespace phcore::detail
