// Discrete time: single sparse steps over short gaps, and repeated squares over long ones.
#include <algorithm>

#include "kernels/resolvent.hpp"
#include "pieces/sweep.hpp"

namespace phcore::detail {
namespace {

constexpr double kMostOperations = 3e11;
constexpr double kMostEntries = 2e8;
// A single step loses about one rounding.
constexpr double kMostExactSteps = 1e5;

template <class S>
class DiscreteSweep final : public Sweep {
 public:
  explicit DiscreteSweep(bool differentiable) : differentiable_(differentiable) {}

  void forward(const Cells& cells, Values alpha, std::span<const Piece> pieces,
               double* logs) override {
    const FlushSubnormals flush(std::is_same_v<S, double>);
    cells_ = &cells;
    pieces_ = pieces;
    m_ = alpha.size();
    kernels_ = &kernels_for<S>();
    width_ = round_up(m_, kernels_->lanes);
    squares_.resize(pieces.size());
    has_squares_.assign(pieces.size(), false);
    grow(states_, 2 * width_);
    std::copy(alpha.begin(), alpha.end(), states_.begin());
    moves_ = 0;
    levels_.clear();
    first_move_.clear();
    masses_.clear();
    point_masses_.clear();

    const Vector& points = cells.rows->points;
    for (Index h = 0; h < pieces.size(); ++h) {
      const double shortest_leap = plan_leaps(h);
      for (Index c = cells.first_cell[h]; c < cells.first_cell[h + 1]; ++c) {
        const S* now = state(moves_);
        while (point_masses_.size() < points.size() &&
               points[point_masses_.size()] - 1 == cells.edges[c]) {
          point_masses_.push_back(dot(now, pieces[h].generator.exits.data(), m_));
        }
        first_move_.push_back(moves_);
        masses_.push_back(c + 1 < cells.size() ? cross(h, gap(c), shortest_leap)
                                               : std::accumulate(now, now + m_, S{}));
      }
    }
    first_move_.push_back(moves_);
    log_each(point_masses_.data(), points.size(), logs);
    spans_.write_logs(cells, masses_, logs + points.size());
  }

  void backward(Values counts, PieceCounts& paths) override {
    const FlushSubnormals flush(std::is_same_v<S, double>);
    const Vector& points = cells_->rows->points;
    const S* weights = spans_.weigh(*cells_, counts.subspan(points.size()));
    Index point = points.size();
    for (Index h = pieces_.size(); h-- > 0;) {
      const Generator& T = pieces_[h].generator;
      stay_.assign(m_, S{});
      exits_.assign(m_, S{});
      jumps_.assign(T.jumps.values.size(), S{});
      if (has_squares_[h]) squares_[h].clear();
      for (Index c = cells_->first_cell[h + 1]; c-- > cells_->first_cell[h];) {
        if (c + 1 == cells_->size()) follow_tail(T, weights[c]);
        for (Index move = first_move_[c + 1]; move-- > first_move_[c];) {
          move_back(h, move, weights[c]);
        }
        for (; point > 0 && points[point - 1] - 1 == cells_->edges[c]; --point) {
          const S weight = S(counts[point - 1]) / point_masses_[point - 1];
          for (Index i = 0; i < m_; ++i) {
            exits_[i] += weight * state(first_move_[c])[i];
            adjoint_[i] += weight * T.exits[i];
          }
        }
      }
      if (has_squares_[h]) unwind(h);
      multiply(stay_, pieces_[h].stay, paths.pieces[h].sojourn);
      multiply(exits_, T.exits, paths.pieces[h].exits);
      multiply(jumps_, T.jumps.values, paths.pieces[h].jumps);
    }
    for (Index i = 0; i < m_; ++i) paths.starts[i] = static_cast<double>(states_[i] * adjoint_[i]);
  }

 private:
  S* state(Index move) { return &states_[(differentiable_ ? move : move % 2) * width_]; }
  [[nodiscard]] double gap(Index c) const { return cells_->edges[c + 1] - cells_->edges[c]; }

  static void multiply(const std::vector<S>& derivatives, const Vector& values, Vector& counts) {
    for (Index k = 0; k < counts.size(); ++k) {
      counts[k] = static_cast<double>(derivatives[k] * values[k]);
    }
  }

  // Builds the squares of piece h if they pay, and returns the least gap that they are used for.
  double plan_leaps(Index h) {
    const auto m = static_cast<double>(m_);
    const double step = 3 * m + 3 * static_cast<double>(pieces_[h].generator.jumps.values.size());
    const double shortest = std::max(2.0, m * m / step);
    double longest = 1, steps = 0, leaps = 0;
    for (Index c = cells_->first_cell[h]; c < cells_->first_cell[h + 1]; ++c) {
      if (c + 1 == cells_->size()) break;
      longest = std::max(longest, gap(c));
      steps += gap(c);
      leaps += 1 + std::ilogb(gap(c)) / 2.0;
    }
    const int levels = std::ilogb(longest) + 1;
    const double by_squares = levels * (m * m * m + 200) + leaps * m * m;
    const bool may_square = longest >= shortest && levels * m * m < kMostEntries;
    const double most = kMostOperations / (std::is_same_v<S, Wide> ? 10 : 1);
    const bool may_step = steps * step < most && (!differentiable_ || steps * m < kMostEntries);
    const bool prefers_squares =
        by_squares < steps * step || (steps > kMostExactSteps && by_squares < 1e9) || !may_step;
    if (may_square && prefers_squares && by_squares < most) {
      has_squares_[h] = true;
      restart_from(pieces_[h], *kernels_, squares_[h]);
      for (int level = 1; level < levels; ++level) squares_[h].add_level();
      return shortest;
    }
    if (!may_step) {
      reject<LimitError>("a discrete model of ", m_, " phases cannot be followed for ", steps,
                         " steps within the limits: they are too many, and it is too large to "
                         "square");
    }
    return kInfinity;
  }

  // Returns the mass absorbed.
  S cross(Index h, double steps, double shortest_leap) {
    S mass{};
    for (; steps > 0; ++moves_) {
      const int level = steps >= shortest_leap ? std::ilogb(steps) : 0;
      steps -= level > 0 ? std::ldexp(1.0, level) : 1;
      if (differentiable_) {
        grow(states_, (moves_ + 2) * width_);
        levels_.push_back(level);
      }
      if (moves_ % 256 == 255) Watch::poll();
      const S* from = state(moves_);
      S* to = state(moves_ + 1);
      if (level > 0) {
        mass += squares_[h].forward(level, from, to);
        continue;
      }
      const SparseMatrix& jumps = pieces_[h].generator.jumps;
      for (Index i = 0; i < m_; ++i) to[i] = from[i] * pieces_[h].stay[i];
      for (Index i = 0; i < m_; ++i) {
        for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
          to[jumps.column[e]] += from[i] * jumps.values[e];
        }
      }
      mass += dot(from, pieces_[h].generator.exits.data(), m_);
    }
    return mass;
  }

  // The paths that outlive the last edge visit the phases v (I − T)⁻¹ times more.
  void follow_tail(const Generator& T, S weight) {
    adjoint_.assign(m_, weight);
    adjoint_.resize(width_);
    before_.assign(width_, S{});
    if (!(weight > S{} || weight < S{})) return;
    for (Index i = 0; i < m_; ++i) stay_[i] = weight * state(moves_)[i];
    Resolvent<>(T).solve_row(stay_.data());
    exits_ = stay_;
    for (Index i = 0; i < m_; ++i) {
      for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) jumps_[e] = stay_[i];
    }
  }

  void move_back(Index h, Index move, S weight) {
    if (move % 256 == 255) Watch::poll();
    const S* from = state(move);
    if (levels_[move] > 0) {
      squares_[h].backward(levels_[move], from, weight, adjoint_.data());
      return;
    }
    const Generator& T = pieces_[h].generator;
    for (Index i = 0; i < m_; ++i) {
      S total = adjoint_[i] * pieces_[h].stay[i] + weight * T.exits[i];
      stay_[i] += from[i] * adjoint_[i];
      exits_[i] += from[i] * weight;
      for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
        total += adjoint_[T.jumps.column[e]] * T.jumps.values[e];
        jumps_[e] += from[i] * adjoint_[T.jumps.column[e]];
      }
      before_[i] = total;
    }
    adjoint_.swap(before_);
  }

  void unwind(Index h) {
    const Power<S>& step = squares_[h].unwind();
    const SparseMatrix& jumps = pieces_[h].generator.jumps;
    for (Index i = 0; i < m_; ++i) {
      const S* row = &step.values[i * width_];
      stay_[i] += row[i];
      exits_[i] += step.lost[i];
      for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
        jumps_[e] += row[jumps.column[e]];
      }
    }
  }

  bool differentiable_;
  const Cells* cells_ = nullptr;
  std::span<const Piece> pieces_;
  const Kernels<S>* kernels_ = nullptr;
  Index m_ = 0, width_ = 0, moves_ = 0;
  std::vector<Squares<S>> squares_;  // by piece; level j is 2ʲ steps
  std::vector<bool> has_squares_;
  std::vector<int> levels_;        // of each move; 0 is a sparse step
  std::vector<Index> first_move_;  // of each cell
  std::vector<S> states_, masses_, point_masses_;
  SpanSums<S> spans_;

  // Derivatives with respect to the state, and to the entries of the piece in hand.
  std::vector<S> adjoint_, before_, stay_, exits_, jumps_;
};

}  // namespace

std::unique_ptr<Sweep> discrete_sweep(bool wide, bool differentiable) {
  if (wide) return std::make_unique<DiscreteSweep<Wide>>(differentiable);
  return std::make_unique<DiscreteSweep<double>>(differentiable);
}

}  // namespace phcore::detail
